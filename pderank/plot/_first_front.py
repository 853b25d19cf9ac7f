"""The first front of two objectives, over whatever else the axes hold."""

from __future__ import annotations

import numpy as np

from pderank.plot._canvas import FRONT, legend_above
from pderank.plot._plane import Plane
from pderank.plot._scale import showable
from pderank.plot._spread import spread
from pderank.plot._text import counted

_MOST_DOTS = 5_000
_MOST_LABELS = 60
_ON_TOP = 4


def draw_first_front(plane: Plane) -> None:
    """Draw its staircase, dots and labels. This comes last, since it also draws the legend."""
    ax, scene = plane.ax, plane.scene
    front = np.flatnonzero(scene.on_front)
    ax.plot(*plane.staircase(front), drawstyle="steps-post", color=FRONT, lw=1.3, zorder=_ON_TOP)

    places = plane.places[:, front]
    inside = (places >= 0) & (places <= 1)
    is_log = [ax.get_xscale() == "log", ax.get_yscale() == "log"]
    fits = np.array([showable(scene.points[j, front], is_log[j]) for j in (0, 1)])
    in_view, pinned = front[inside.all(axis=0)], front[(inside | ~fits).all(0) & ~inside.all(0)]

    dots = in_view[spread(plane.places[:, in_view], _MOST_DOTS)]
    area = np.clip(4000 / max(len(dots), 1), 16, 64)
    style = {"s": area, "zorder": _ON_TOP + 0.1, "clip_on": False}
    ax.scatter(
        *scene.points[:, dots],
        color=FRONT,
        edgecolors="white",
        linewidths=0.7 if len(dots) < 200 else 0,
        label=f"first front: {counted(len(front), 'row')}",
        **style,
    )
    if len(pinned):  # No limits could show these values, so they stand at the edge.
        ax.scatter(
            *plane.clipped(pinned), color="white", edgecolors=FRONT, label="off the scale", **style
        )
    legend = legend_above(ax, columns=4)

    marked = np.r_[in_view, pinned]
    if names := scene.named(marked, plane.places[:, marked], _MOST_LABELS):
        from pderank.plot._labels import Labels

        entry = next(text for text in legend.get_texts() if "first front" in text.get_text())
        ax.add_artist(Labels(plane, names, np.r_[dots, pinned], np.sqrt(area) / 2, entry))
