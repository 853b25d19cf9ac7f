"""A sieve for wide fronts, where each witness (see `pruning`) dominates only a few rows."""

from typing import NamedTuple

import numpy as np

from pderank._exact.keys.search import count_at_most, search_trees
from pderank._machine.compile import kernel
from pderank._objectives.blocks import BLOCK_ROWS, WORST_KEY, read_keys

_ROWS_A_CELL = 8
_MOST_CELLS = 1 << 16
_MOST_EDGES = 4095  # Three levels of a search tree.


class Grid(NamedTuple):
    """Cuts all objectives but the last into cells, and discards the rows above a cell's ceiling.

    A ceiling is the least last key among the witnesses that are, in the other objectives, no
    worse than the cell's best corner.
    """

    edges: np.ndarray  # A search tree for each axis; cell c starts at edge c - 1.
    n_edges: int
    ceilings: np.ndarray

    @classmethod
    def over(cls, witnesses: np.ndarray, n_rows: int) -> "Grid":
        """A grid with edges at the witnesses' quantiles, as fine as sifting `n_rows` pays for."""
        most_cells = min(n_rows // _ROWS_A_CELL, _MOST_CELLS)
        n_axes, n_witnesses = len(witnesses) - 1, witnesses.shape[1]
        n_edges = min(int(most_cells ** (1 / n_axes)) - 1, n_witnesses, _MOST_EDGES)
        picks = np.arange(n_edges) * n_witnesses // n_edges
        edges = np.sort(witnesses[:-1]).take(picks, axis=1)
        # The spare cell at the end of each axis takes the witnesses beyond its last edge.
        ceilings = np.full((n_edges + 2,) * n_axes, WORST_KEY)
        cells = tuple(edges[j].searchsorted(witnesses[j]) + 1 for j in range(n_axes))
        np.minimum.at(ceilings, cells, witnesses[-1])
        for axis in range(n_axes):
            np.minimum.accumulate(ceilings, axis, out=ceilings)
        return cls(search_trees(edges), n_edges, ceilings[(slice(-1),) * n_axes].flatten())

    def sift(self, layout: np.ndarray, start: int, stop: int, kept: np.ndarray) -> bool:
        """Fill `kept[start:stop]`, and return whether a value is missing."""
        return _sift(layout, start, stop, *self, np.empty((3, BLOCK_ROWS), np.int64), kept)


@kernel
def _sift(
    layout: np.ndarray,
    start: int,
    stop: int,
    edges: np.ndarray,
    n_edges: int,
    ceilings: np.ndarray,
    spare: np.ndarray,
    kept: np.ndarray,
) -> bool:
    keys, found, cells = spare[0], spare[1], spare[2]
    missing = False
    for first in range(start, stop, BLOCK_ROWS):
        count = min(BLOCK_ROWS, stop - first)
        for i in range(count):
            cells[i] = 0
        for j in range(len(layout)):
            missing |= read_keys(layout[j], first, count, keys)
            if j < len(edges):
                count_at_most(edges[j], n_edges, keys, count, found)
                for i in range(count):
                    cells[i] = cells[i] * (n_edges + 1) + found[i]
        for i in range(count):
            kept[np.uint64(first + i)] = keys[i] <= ceilings[np.uint64(cells[i])]
    return missing
