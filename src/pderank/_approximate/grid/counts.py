"""Find the cell of each row, and count the rows in each cell."""

from collections.abc import Sequence

import numpy as np

from pderank._approximate.grid.counts_loops import add_axis, add_rows
from pderank._approximate.grid.lookup import Lookup
from pderank._machine.threads import map_rows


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
            column = np.ascontiguousarray(values[j, start:stop])
            found = np.empty(len(column), np.uint32) if positions is None else positions[j, start:]
            add_axis(column, j, *lookup, n_cells, found, cells[start:stop])

    map_rows(find, len(cells), threads)
    return cells


def count_cells(cells: np.ndarray, shape: Sequence[int], weight: float) -> np.ndarray:
    counts = np.zeros(shape)
    add_rows(cells, weight, counts.reshape(-1))
    return counts
