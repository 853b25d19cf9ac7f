"""The exact first fronts of a table, holding only the rows that may belong to them.

A row on the first k fronts of the file is on the first k fronts of any subset that holds it, and
so is every row that dominates it. Dropping the deeper rows of each chunk thus changes no rank
below k.
"""

import math
from itertools import cycle
from typing import NamedTuple

import numpy as np

from pderank._exact import is_nondominated
from pderank._exact.candidates import without_copies
from pderank._exact.rank import NO_CAP, rows_on_first_fronts
from pderank._ranking.selection.balanced import balanced_rows
from pderank._ranking.selection.best import fewest_rows, select
from pderank._tables.memory import require_memory, working_bytes
from pderank._tables.reader import ObjectiveReader
from pderank._tables.rows import Rows

_LEAST_ROWS_TO_MERGE = 1 << 16


class Fronts(NamedTuple):
    """Rows in the file's order with their exact ranks, and counts of the whole file."""

    rows: Rows
    ranks: np.ndarray
    n_rows: int
    n_missing: int

    def take(self, rows: np.ndarray) -> "Fronts":
        return self._replace(rows=self.rows.take(rows), ranks=self.ranks[rows])


def first_fronts(reader: ObjectiveReader, n_fronts: int, *, distinct: bool = False) -> Fronts:
    """With `distinct`, only the first of identical rows is kept."""

    def shallow(rows: Rows) -> tuple[Rows, np.ndarray, int]:
        objectives = reader.objectives(rows)
        kept, ranks = rows_on_first_fronts(objectives, n_fronts)
        if distinct:
            kept, ranks = without_copies(objectives, kept, ranks)
        return rows.take(kept), ranks, int(objectives.missing_rows().sum())

    parts: list[Rows] = []
    n_rows = n_missing = n_held = bytes_held = 0
    merge_at = _LEAST_ROWS_TO_MERGE
    for rows in reader.chunks(whole_rows=True):
        candidates, _, n_skipped = shallow(rows)
        n_rows, n_missing = n_rows + len(rows), n_missing + n_skipped
        parts.append(candidates)
        n_held, bytes_held = n_held + len(candidates), bytes_held + candidates.n_bytes
        require_memory(
            2 * bytes_held + working_bytes(n_held, len(reader.names)),
            f"holding the {n_held:,} rows that may be on the first fronts",
            "Ask for fewer fronts, or stream every row's rank with `pderank rank`.",
        )
        # Merging only after doubling keeps a long front from being quadratic.
        if n_held >= merge_at:
            parts = [shallow(Rows.concat(parts))[0]]
            n_held, bytes_held = len(parts[0]), parts[0].n_bytes
            merge_at = max(merge_at, 2 * n_held)
    rows, ranks, _ = shallow(Rows.concat(parts))
    return Fronts(rows, ranks, n_rows, n_missing)


def best_rows(reader: ObjectiveReader, k: int, *, distinct: bool) -> Fronts:
    """The rows that `select` picks in each group.

    How many fronts they span is not known beforehand, so a pass that finds too few is repeated.
    """
    k = min(k, NO_CAP)
    n_fronts = math.isqrt(k - 1) + 1
    while True:
        fronts = first_fronts(reader, n_fronts, distinct=distinct)
        objectives = reader.objectives(fronts.rows)
        if fewest_rows(objectives.group_of(), fronts.ranks, n_fronts, k) >= k:
            return fronts.take(np.sort(select(objectives, k)))
        n_fronts = min(k, 4 * n_fronts)


def thinned(reader: ObjectiveReader, front: Fronts, widths: list[float]) -> Fronts:
    """Apply epsilon. `widths` has one entry, or one for each objective; times are in seconds."""
    epsilon, values = [], reader.values(front.rows)
    for name, column, width in zip(reader.names, values, cycle(widths), strict=False):
        is_time = column.dtype.is_temporal() or front.rows.column(name).dtype.is_temporal()
        epsilon.append(max(round(width * 10**9), 1) if is_time else width)
    return front.take(
        np.flatnonzero(is_nondominated(reader.objectives(front.rows), epsilon=epsilon))
    )


def balanced(reader: ObjectiveReader, front: Fronts) -> Fronts:
    weights = np.ones(len(reader.names))
    return front.take(np.sort(balanced_rows(reader.objectives(front.rows), weights)))
