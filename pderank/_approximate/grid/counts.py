"""Find the cell of each row, and count the rows in each cell."""

from collections.abc import Sequence

import numpy as np

from pderank._approximate.grid.lookup import Lookup, cell_of, locate
from pderank._machine.compile import kernel
from pderank._machine.threads import map_rows
from pderank._objectives.blocks import BLOCK_ROWS


def find_cells(
    values: np.ndarray,
    lookup: Lookup,
    shape: Sequence[int],
    threads: int,
    positions: np.ndarray | None = None,
) -> np.ndarray:
    """The flat index of the cell of each row of `values`, which has shape (objectives, rows).

    If `positions` is given, as uint32 of that shape, it receives each value's position.
    """
    cells = np.zeros(values.shape[1], np.uint32)

    def find(start: int, stop: int) -> None:
        for j, n_cells in enumerate(shape):
            scale, pieces, bounds, knots = (table[j] for table in lookup)
            column = np.ascontiguousarray(values[j, start:stop])
            found = np.empty(len(column), np.uint32) if positions is None else positions[j, start:]
            _add_axis(column, scale, pieces, bounds, knots, n_cells, found, cells[start:stop])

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
    positions: np.ndarray,
    cells: np.ndarray,
) -> None:
    """Fill `positions` for one axis of a `Lookup`, and append that axis to the index in `cells`."""
    scratch = np.empty(BLOCK_ROWS, np.uint64)
    for first in range(0, len(values), BLOCK_ROWS):
        count, found, target = (
            min(BLOCK_ROWS, len(values) - first),
            positions[first:],
            cells[first:],
        )
        locate(values[first:], count, scale, pieces, bounds, knots, scratch, found)
        for i in range(count):
            target[i] = target[i] * np.uint32(n_cells) + cell_of(found[i])


def count_cells(cells: np.ndarray, shape: Sequence[int], weight: float) -> np.ndarray:
    counts = np.zeros(shape)
    _count(cells, weight, counts.reshape(-1))
    return counts


@kernel
def _count(cells: np.ndarray, weight: float, counts: np.ndarray) -> None:
    for i in range(len(cells)):
        counts[cells[i]] += weight
