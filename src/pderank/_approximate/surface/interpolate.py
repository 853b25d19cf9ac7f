"""Rank rows by multilinear interpolation of the surface.

The arithmetic is fixed-point. In floating point, rounding can put a row one ulp behind a row
that it dominates; here every step is exactly monotone.
"""

from collections.abc import Callable

import numpy as np

from pderank._approximate.grid.lookup import Lookup
from pderank._approximate.surface.surface_loops import rank_rows
from pderank._machine.threads import map_rows
from pderank._objectives import Objectives

_WATCHED_ROWS = 2**16


def interpolate(
    objectives: Objectives,
    origins: np.ndarray,
    lookup: Lookup,
    surface: np.ndarray,
    unit: float,
    threads: int,
    room: np.ndarray | None = None,
    watch: Callable[[int, np.ndarray], None] | None = None,
) -> tuple[np.ndarray, bool]:
    """The rank of each row on an int32 surface in steps of `unit`, and whether any is missing.

    `watch(start, ranks)` sees each block of ranks while the cache still holds it.
    """
    ranks = np.empty(objectives.n_rows) if room is None else room.reshape(objectives.n_rows)
    layout, surface = objectives.layout(exact=False), np.ascontiguousarray(surface, np.int32)
    strides = np.array(surface.strides, np.int64) // surface.itemsize
    nodes = surface.reshape(-1)

    def rank_some(start: int, stop: int) -> bool:
        missing, step = False, _WATCHED_ROWS if watch else stop - start + 1
        for first in range(start, stop, step):
            end = min(first + step, stop)
            missing |= rank_rows(layout, origins, *lookup, nodes, strides, unit, first, end, ranks)
            if watch:
                watch(first, ranks[first:end])
        return missing

    return ranks, any(map_rows(rank_some, len(ranks), threads))
