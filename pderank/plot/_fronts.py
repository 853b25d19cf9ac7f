"""Points coloured by rank, under the exact fronts and the PDE's level sets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Final

import numpy as np

from pderank._approximate import Model, Sample, Settings
from pderank._errors import check_integer
from pderank._exact import exact_rank
from pderank._objectives import check_objectives
from pderank.plot._plane import Plane

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 350  # Of the points that share one of this many cells a side, only one is drawn.
_MESH = 500
_LABEL_BOX = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.9}
_WORST_CORNERS: Final = (("upper right", "upper left"), ("lower right", "lower left"))
_LEVEL_COLOUR, _LEVEL_WIDTH = "#ff4f1f", 1.0


def fronts(
    X: Any,
    *,
    maximize: Any = False,
    nan_policy: str = "raise",
    levels: int | Iterable[int] = 6,
    ax: Axes | None = None,
    **settings: Any,
) -> Axes:
    """Draw two objectives coloured by approximate rank, with exact fronts and the PDE's level sets.

    `levels` is how many fronts to draw, spread over the picture, or a list of their ranks. The
    other arguments are those of `pderank.approximate_rank`; rows that lack a value are not drawn.
    A scale or limits already set on `ax` are kept.
    """
    checked = Settings.from_keywords(settings)
    plane = Plane.of(X, maximize, nan_policy, ax)
    model = Model.fit(Sample.of(plane.objectives, checked), checked)
    ax, exact = plane.ax, exact_rank(plane.objectives)
    shown = _thin(plane)
    chosen = _choose(levels, exact[shown], exact.max())
    _draw_points(plane, model, shown)
    for rank in chosen:
        x, y = _staircase(plane, exact == rank)
        label = "exact front" if rank == chosen[0] else None
        ax.plot(x, y, drawstyle="steps-post", color="black", linewidth=1.8, label=label)
    if chosen:
        _draw_level_sets(plane, model, chosen)
        flip_x, flip_y = plane.objectives.maximize
        ax.legend(loc=_WORST_CORNERS[flip_y][flip_x])
    return ax


def _thin(plane: Plane) -> np.ndarray:
    """Enough rows to cover what all of them would; lone points are kept."""
    rows, cells = plane.cells(_PIXELS)
    occupant = np.full(_PIXELS**2, -1)
    occupant[cells] = rows
    return np.sort(occupant[occupant >= 0])


def _choose(levels: int | Iterable[int], shown_ranks: np.ndarray, deepest: int) -> list[int]:
    if not isinstance(levels, Iterable):
        shares = np.linspace(0, 1, check_integer("levels", levels, 0), endpoint=False)
        ranks = np.quantile(np.append(shown_ranks, 0), shares)
        levels = [int(float(f"{rank:.2g}")) for rank in ranks]
    return sorted({rank for k in levels if (rank := check_integer("a level", k, 0)) <= deepest})


def _draw_points(plane: Plane, model: Model, shown: np.ndarray) -> None:
    dots = plane.ax.scatter(
        plane.points[0, shown],
        plane.points[1, shown],
        c=model.rank(plane.objectives.take(shown)),
        s=np.clip(20_000 / max(len(shown), 1), 4, 50),
        cmap="viridis_r",
        vmin=0,
        linewidths=0,
        rasterized=True,
    )
    plane.ax.figure.colorbar(dots, ax=plane.ax, label="approximate rank")


def _staircase(plane: Plane, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edge of the region that a front dominates, as far as it is in view."""
    x_limits, y_limits = (np.sort(limits) for limits in plane.mesh(2))
    x, y = plane.points[:, members]
    flip_x, flip_y = plane.objectives.maximize
    order = np.argsort(-x if flip_x else x)
    x, y = x[order].clip(*x_limits), y[order].clip(*y_limits)
    worst_x, worst_y = x_limits[0 if flip_x else 1], y_limits[0 if flip_y else 1]
    return np.r_[x[0], x, worst_x], np.r_[worst_y, y, y[-1]]


def _draw_level_sets(plane: Plane, model: Model, chosen: list[int]) -> None:
    x, y = plane.mesh(_MESH)
    nodes = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) * plane.units
    ranks = model.rank(check_objectives(nodes)).reshape(_MESH, _MESH)
    # A new point just ahead of front k would have rank k, and one just behind it k + 1.
    heights = np.add(chosen, 0.5)
    lines = plane.ax.contour(
        x, y, ranks, heights, colors=_LEVEL_COLOUR, linewidths=_LEVEL_WIDTH, zorder=3
    )
    plane.ax.plot([], [], color=_LEVEL_COLOUR, linewidth=_LEVEL_WIDTH, label="PDE level set")
    names = dict(zip(heights, map(str, chosen), strict=True))
    for text in plane.ax.clabel(lines, fmt=names, inline=False, colors="black", fontsize="small"):
        text.set(rotation=0, clip_on=False, bbox=_LABEL_BOX)
