"""Find the cell of each row, and count the rows in each cell."""

from collections.abc import Sequence

import numpy as np

from pderank._approximate.grid.lookup import Lookup, cell_of, locate
from pderank._machine.compile import kernel
from pderank._machine.threads import map_rows
from pderank._objectives.blocks import BLOCK_ROWS


def find_cells(
    values: np.ndarray, lookup: Lookup, shape: Sequence[int], threads: int
) -> np.ndarray:
    """The flat index of the cell of each row of `values`, which has shape (objectives, rows)."""
    cells = np.zeros(values.shape[1], np.uint32)

    def find(start: int, stop: int) -> None:
        for j, n_cells in enumerate(shape):
            scale, pieces, bounds, knots = (table[j] for table in lookup)
            column = values[j, start:stop]
            _add_axis(column, scale, pieces, bounds, knots, n_cells, cells[start:stop])

    map_rows(find, len(cells), threads)
    return cells


@kernel
def _add_axis(
    values: np.ndarray,
    scale: np.ndarray,
    pieces: np.ndarray,
    bounds: np.ndarray,
    knots: np.ndarray,
    n_cells: int,
    cells: np.ndarray,
) -> None:
    positions, scratch = np.empty(BLOCK_ROWS, np.uint32), np.empty(BLOCK_ROWS, np.uint64)
    for first in range(0, len(values), BLOCK_ROWS):
        count, target = min(BLOCK_ROWS, len(values) - first), cells[first:]
        locate(values[first:], count, scale, pieces, bounds, knots, scratch, positions)
        for i in range(count):
            target[i] = target[i] * np.uint32(n_cells) + cell_of(positions[i])


def count_cells(cells: np.ndarray, shape: Sequence[int], weight: float) -> np.ndarray:
    counts = np.zeros(shape)
    _count(cells, weight, counts.reshape(-1))
    return counts


@kernel
def _count(cells: np.ndarray, weight: float, counts: np.ndarray) -> None:
    for i in range(len(cells)):
        counts[cells[i]] += weight
