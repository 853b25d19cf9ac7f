"""Rank rows by multilinear interpolation of the surface.

The arithmetic is fixed-point. In floating point, rounding can put a row one ulp behind a row
that it dominates; here every step is exactly monotone.
"""

import numpy as np

from pderank._approximate.grid.lookup import FRACTION_BITS, Lookup, cell_of, locate
from pderank._machine.compile import kernel, subroutine
from pderank._machine.intrinsics import load
from pderank._machine.threads import map_rows
from pderank._objectives import Objectives
from pderank._objectives.blocks import BLOCK_ROWS, read_values

_BITS = np.uint32(FRACTION_BITS)


def interpolate(
    objectives: Objectives,
    origins: np.ndarray,
    lookup: Lookup,
    surface: np.ndarray,
    unit: float,
    threads: int,
) -> tuple[np.ndarray, bool]:
    """The rank of each row on an int32 surface in steps of `unit`, and whether any is missing."""
    ranks = np.empty(objectives.n_rows)
    layout, surface = objectives.layout(exact=False), np.ascontiguousarray(surface, np.int32)
    strides = np.array(surface.strides, np.int64) // surface.itemsize
    nodes = surface.ctypes.data

    def rank_rows(start: int, stop: int) -> bool:
        return _rank_rows(layout, origins, *lookup, nodes, strides, unit, start, stop, ranks)

    return ranks, any(map_rows(rank_rows, len(ranks), threads))


@subroutine
def _between(low: np.uint32, high: np.uint32, weight: np.uint32) -> np.uint32:
    rise = np.uint64(np.uint32(high - low)) * np.uint64(weight)
    return np.uint32(low + np.uint32(rise >> np.uint64(FRACTION_BITS)))


@kernel
def _rank_rows(
    layout: np.ndarray,
    origins: np.ndarray,
    scales: np.ndarray,
    pieces: np.ndarray,
    bounds: np.ndarray,
    knots: np.ndarray,
    nodes: int,
    strides: np.ndarray,
    unit: float,
    start: int,
    stop: int,
    ranks: np.ndarray,
) -> bool:
    n_objectives = len(layout)
    n_edges = 1 << (n_objectives - 1)
    values, pairs = np.empty(BLOCK_ROWS, np.float64), np.empty(BLOCK_ROWS, np.uint64)
    weights = np.empty((n_objectives + 1, BLOCK_ROWS), np.uint32)
    corners = weights[n_objectives]
    pending = np.empty((n_objectives, BLOCK_ROWS), np.uint32)
    missing = False
    for first in range(start, stop, BLOCK_ROWS):
        count = min(BLOCK_ROWS, stop - first)
        for i in range(count):
            corners[i] = 0
        for j in range(n_objectives):
            weight, stride = weights[j], np.uint32(strides[j])
            read_values(layout[j], origins[j], first, count, values)
            missing |= locate(
                values, count, scales[j], pieces[j], bounds[j], knots[j], pairs, weight
            )
            for i in range(count):
                cell = cell_of(weight[i])
                corners[i] += cell * stride
                weight[i] -= cell << _BITS

        # Take the cell's edges along the last axis in binary order, and blend two results along
        # an earlier axis as soon as both are there: `pending` is the stack of those that wait.
        along_last = weights[n_objectives - 1]
        height = 0
        for edge in range(n_edges):
            offset = 0
            for bit in range(n_objectives - 1):
                offset += ((edge >> bit) & 1) * strides[n_objectives - 2 - bit]
            address, top = nodes + 4 * offset, pending[height]
            for i in range(count):  # Both ends in one read; Numba runs only little-endian.
                pairs[i] = load(address + 4 * np.int64(corners[i]), np.uint64)
            for i in range(count):
                low, high = np.uint32(pairs[i]), np.uint32(pairs[i] >> np.uint64(32))
                top[i] = _between(low, high, along_last[i])
            height += 1
            bit = 0
            while (edge >> bit) & 1:
                height -= 1
                below, top = pending[height - 1], pending[height]
                weight = weights[n_objectives - 2 - bit]
                for i in range(count):
                    below[i] = _between(below[i], top[i], weight[i])
                bit += 1
        top, target = pending[0], ranks[first:]
        for i in range(count):
            target[i] = np.int32(top[i]) * unit
    return missing
