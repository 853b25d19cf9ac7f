"""Take the first few rows of each group."""

import numpy as np

from pderank._exact.keys.ordering import sort_rows
from pderank._objectives import Objectives


def first_of_each_group(objectives: Objectives, rows: np.ndarray, k: int) -> np.ndarray:
    """The first `k` of `rows` in each group, with the groups in the order that they appear in X."""
    if objectives.groups is None:
        return rows[:k].copy()
    first_rows = np.full(objectives.n_groups, objectives.n_rows)
    np.minimum.at(first_rows, objectives.groups, np.arange(objectives.n_rows))
    order, is_first = sort_rows(first_rows[objectives.groups[rows]][None], 1)
    places = np.arange(len(rows)) - np.flatnonzero(is_first)[is_first.cumsum() - 1]
    return rows[order[places < k]]
