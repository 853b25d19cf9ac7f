"""The runs' fronts together, or their hypervolumes step by step."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

import pderank
from pderank._objectives.columns import Column
from pderank._tables.table import Table
from pderank._tables.values.chunks import Values
from pderank.plot._canvas import legend_above, picture_file
from pderank.plot._file_records import file_records
from pderank.plot._key import Key
from pderank.plot._plane import name_ticks
from pderank.plot._records import Records
from pderank.plot._scale import Scale, showable
from pderank.plot._scene import Scene
from pderank.plot._text import for_legend, for_matplotlib, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Scores = dict[str, np.ndarray]


def draw_runs(
    path: str, table: Table, values: Values, steps: Column | None, rows: np.ndarray, scores: Scores
) -> None:
    """`rows` has a row of the table for each line of `scores`."""
    objectives, d = values.objectives, values.objectives.n_objectives
    records = file_records(table, [], values.labels)
    draw = pderank.plot.fronts if d == 2 else pderank.plot.tradeoffs
    if objectives.missing_rows().all():
        raise ValueError(f"{table.name} has no complete row to draw")
    if path.lower().endswith((".html", ".htm")):
        draw(Scene.checked(objectives, records), page=path)
    elif steps is None:
        # Early rows would squeeze the fronts into a corner, so they are left out as if missing.
        totals = 0 if objectives.violation is None else objectives.violation
        totals = np.where(pderank.is_nondominated(objectives), totals, np.nan)
        with picture_file(path, (max(7.5, 1.5 * d), 5)) as ax:
            draw(Scene.checked(replace(objectives, violation=totals), records), ax=ax)
    else:
        name = printable(over := values.roles.measures[0], 60)
        if values.columns[over].dtype.is_temporal() and not steps.is_date:
            name, steps = f"{name} (seconds)", Column(steps.to_floats() / 1e9)
        scale = Scale(name, steps, False)
        with picture_file(path) as ax:
            _draw_progress(ax, objectives.group_of(), records, rows, scale, scores)


def _draw_progress(
    ax: Axes, runs: np.ndarray, records: Records, rows: np.ndarray, steps: Scale, scores: Scores
) -> None:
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
                label=for_legend(entry.caption) if own[-1] == entry_lasts[0] else None,
            )
    measure = "approximate hypervolume" if "approximate" in scores else "hypervolume"
    ax.set(xlabel=for_matplotlib(steps.name), ylabel=f"{measure} (higher is better)")
    name_ticks(ax.xaxis, steps)
    ax.grid(alpha=0.3)
    legend_above(ax, for_matplotlib(key.title))
