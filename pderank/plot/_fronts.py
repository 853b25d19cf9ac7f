"""Two objectives: the first front, over the other rows shaded by rank."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

import numpy as np

import pderank
from pderank._ranking.rank import chosen_method
from pderank.plot._canvas import REST_SHADES, gradient
from pderank.plot._first_front import draw_first_front
from pderank.plot._levels import choose_levels, draw_exact_fronts, draw_level_sets
from pderank.plot._page import refuse_beside_page, write_fronts_page
from pderank.plot._plane import Plane, logs_of_two
from pderank.plot._scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 350  # Of the points that share one of this many cells a side, only one is drawn.


class _Unasked(int):
    """Tells the default of `levels` from the same number given by the caller."""


_LEVELS_OF_THE_PDE = _Unasked(6)


@overload
def fronts(X: Any, *, page: str | os.PathLike[str], **options: Any) -> None: ...
@overload
def fronts(X: Any, *, page: None = None, **options: Any) -> Axes: ...
def fronts(
    X: Any,
    *,
    minimize: Any = None,
    maximize: Any = False,
    nan_policy: str = "raise",
    labels: Any = None,
    log: str | None = None,
    method: str = "auto",
    levels: int | Iterable[int] = _LEVELS_OF_THE_PDE,
    ax: Axes | None = None,
    page: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Axes | None:
    """Draw the first front of two objectives, over the other rows shaded by rank.

    Parameters
    ----------
    X, minimize, maximize, nan_policy, method, **settings
        As for `pderank.rank`. Rows that lack a value are not drawn. Where the ranks are
        approximate, the PDE's level sets are drawn too. Under "auto", giving `levels` or a setting
        of the PDE asks for that.
    labels : the name of a column, or one label for each row
        What to call the rows of the first front.
    log : "x", "y" or "xy"
        Make these axes logarithmic.
    levels : int, or a list of ranks
        How many fronts to draw as lines, or which. The default is for approximate ranks only.
    ax : Matplotlib axes
        By default the current ones. A scale or limits already set on them are kept.
    page : path
        Write a page to explore in a browser instead, and return None.
    """
    asks_for_levels = levels is not _LEVELS_OF_THE_PDE
    refuse_beside_page(page, ax=ax, levels=levels if asks_for_levels else None)
    scene = Scene.of(X, minimize, maximize, nan_policy, labels)
    logs = logs_of_two(scene, log)
    if method == "auto":
        asks_for_pde = asks_for_levels or settings.keys() - {"n_jobs"}
        method = "approximate" if asks_for_pde else chosen_method(scene.objectives)
    ranks = pderank.rank(scene.objectives, method=method, **settings)
    title = "approximate rank" if method == "approximate" else "rank"
    if page is not None:
        write_fronts_page(page, scene, logs, ranks, title)
        return None

    plane = Plane.of(scene, log, ax)
    shown = _thin(plane)
    chosen = choose_levels(
        levels if asks_for_levels or method == "approximate" else 0, ranks[shown]
    )
    _draw_rest(plane, shown[~scene.on_front[shown]], ranks, title)
    if chosen and (chosen := draw_exact_fronts(plane, chosen)) and method == "approximate":
        draw_level_sets(plane, chosen, settings)
    draw_first_front(plane)
    return plane.ax


def _thin(plane: Plane) -> np.ndarray:
    """Enough rows to cover what all of them would; lone points are kept."""
    rows, cells = plane.cells(_PIXELS)
    occupant = np.full(_PIXELS**2, -1)
    occupant[cells] = rows
    return np.sort(occupant[occupant >= 0])


def _draw_rest(plane: Plane, rows: np.ndarray, ranks: np.ndarray, title: str) -> None:
    from matplotlib.ticker import MaxNLocator

    if not len(rows):
        return
    dots = plane.ax.scatter(
        plane.scene.points[0, rows],
        plane.scene.points[1, rows],
        c=ranks[rows],
        s=np.clip(12_000 / len(rows), 4, 30),
        cmap=gradient(*REST_SHADES),
        vmin=1,
        vmax=max(2, ranks[rows].max()),
        linewidths=0,
        rasterized=len(rows) > 2_000,
    )
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10], integer=True)
    plane.ax.figure.colorbar(dots, ax=plane.ax, label=title, ticks=ticks, aspect=35, pad=0.02)
