"""The exact first fronts of a table, holding only the rows that may belong to them.

A row on the first k fronts of the file is on the first k fronts of any subset that holds it, and
so is every row that dominates it. Dropping the deeper rows of each chunk thus changes no rank
below k.
"""

import math
from typing import NamedTuple

import numpy as np

from pderank._objectives import Objectives
from pderank._selection import rows_on_first_fronts, select
from pderank._tables.memory import require_memory, working_bytes
from pderank._tables.reader import ObjectiveReader
from pderank._tables.table import Rows

_LEAST_ROWS_TO_MERGE = 1 << 16


class Fronts(NamedTuple):
    """Rows in the file's order with their exact ranks, and counts of the whole file."""

    rows: Rows
    ranks: np.ndarray
    n_rows: int
    n_missing: int


def first_fronts(reader: ObjectiveReader, n_fronts: int) -> Fronts:
    def shallow(rows: Rows) -> tuple[Rows, np.ndarray, int]:
        objectives = reader.objectives(rows)
        kept, ranks = rows_on_first_fronts(objectives, n_fronts)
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
            "Ask for fewer fronts, or stream approximate ranks with `pderank rank`.",
        )
        # Merging only after doubling keeps a long front from being quadratic.
        if n_held >= merge_at:
            parts = [shallow(Rows.concat(parts))[0]]
            n_held, bytes_held = len(parts[0]), parts[0].n_bytes
            merge_at = max(merge_at, 2 * n_held)
    rows, ranks, _ = shallow(Rows.concat(parts))
    return Fronts(rows, ranks, n_rows, n_missing)


def best_rows(reader: ObjectiveReader, k: int) -> Fronts:
    """The rows that `select` picks in each group.

    How many fronts they span is not known beforehand, so a pass that finds too few is repeated.
    """
    n_fronts = math.isqrt(k - 1) + 1
    while True:
        fronts = first_fronts(reader, n_fronts)
        objectives = reader.objectives(fronts.rows)
        groups = _members(objectives)
        may_have_more = (len(g) < k and fronts.ranks[g].max() == n_fronts - 1 for g in groups)
        if not any(may_have_more):
            break
        n_fronts = min(k, 4 * n_fronts)
    is_chosen = np.zeros(len(fronts.rows), bool)
    for group in groups:
        is_chosen[group if len(group) <= k else group[select(objectives.take(group), k)]] = True
    chosen = np.flatnonzero(is_chosen)
    return fronts._replace(rows=fronts.rows.take(chosen), ranks=fronts.ranks[chosen])


def _members(objectives: Objectives) -> list[np.ndarray]:
    """The rows of each group."""
    if objectives.n_rows == 0:
        return []
    if objectives.groups is None:
        return [np.arange(objectives.n_rows)]
    order = np.argsort(objectives.groups, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(objectives.groups[order])) + 1)
