"""Each run's hypervolume along its steps."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pderank.plot._canvas import legend_above
from pderank.plot._key import Key
from pderank.plot._plane import name_ticks
from pderank.plot._records import Records
from pderank.plot._scale import Scale, showable
from pderank.plot._text import for_matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_progress(
    ax: Axes,
    runs: np.ndarray,
    records: Records,
    rows: np.ndarray,
    steps: Scale,
    scores: dict[str, np.ndarray],
) -> None:
    """`runs` and `steps` cover the table, and `rows` has a row of it for each line of `scores`."""
    x, y = steps.values()[rows], scores["hypervolume"]
    lines = np.split(np.arange(len(rows)), np.flatnonzero(np.diff(runs[rows])) + 1)
    lasts = np.array([own[-1] for own in lines])
    key = Key.of(runs, rows, rows[lasts].repeat(scores["front_rows"][lasts]), records)
    for entry, entry_lasts in key.split(lasts):
        for own in (lines[k] for k in lasts.searchsorted(entry_lasts)):
            shown = own[showable(x[own], log=False) & np.isfinite(y[own])]
            ax.plot(
                steps.possible(x[shown]),
                y[shown],
                drawstyle="steps-post",
                color=entry.colour,
                linestyle=entry.dashes,
                linewidth=0.6 if entry.is_pool else 1.4,
                marker=entry.marker,
                markevery=[-1] if len(shown) else None,
                zorder=1 if entry.is_pool else 2,
                # A label that starts with an underscore would be left out of the legend.
                label=for_matplotlib(f" {entry.caption}") if own[-1] == entry_lasts[0] else None,
            )
    measure = "approximate hypervolume" if "approximate" in scores else "hypervolume"
    ax.set(xlabel=for_matplotlib(steps.name), ylabel=f"{measure} (higher is better)")
    name_ticks(ax.xaxis, steps)
    ax.grid(alpha=0.3)
    legend_above(ax, for_matplotlib(key.title))
