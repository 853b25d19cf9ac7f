"""Exact front numbers."""

from typing import Any

import numpy as np

from pderank._compile import kernel
from pderank._errors import check_integer
from pderank._objectives import check_objectives


def exact_rank(
    X: Any,
    *,
    maximize: Any = False,
    groups: Any = None,
    nan_policy: str = "raise",
    max_fronts: int | None = None,
) -> np.ndarray:
    """Number each row's Pareto front, from 0."""
    objectives = check_objectives(X, maximize, nan_policy, groups)
    keys, missing = objectives.keys()
    n = objectives.n_rows
    codes = np.zeros(n, np.int64) if objectives.groups is None else objectives.groups
    rows = np.arange(n) if missing is None else np.flatnonzero(~missing)
    rows = rows[np.lexsort((*keys[::-1, rows], codes[rows]))]
    ranks = np.zeros(n, np.int64)
    ranks[rows] = _search_fronts(np.ascontiguousarray(keys.T[rows]), codes[rows])
    if missing is not None:
        deepest = np.zeros(n, np.int64)
        np.maximum.at(deepest, codes, ranks)
        ranks[missing] = deepest[codes[missing]] + 1
    if max_fronts is None:
        return ranks
    return np.minimum(ranks, min(n + 1, check_integer("max_fronts", max_fronts, 1)))


@kernel
def _search_fronts(points: np.ndarray, codes: np.ndarray) -> np.ndarray:
    n, d = points.shape
    ranks, newest, previous = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    n_fronts = 0
    for i in range(n):
        repeated = i > 0 and codes[i] == codes[i - 1]
        if not repeated:
            n_fronts = 0
        for j in range(d):
            repeated = repeated and points[i, j] == points[i - 1, j]
        if repeated:
            ranks[i] = ranks[i - 1]
            continue
        low, high = 0, n_fronts
        while low < high:
            middle = (low + high) // 2
            other, dominated = newest[middle], False
            while other >= 0 and not dominated:
                dominated = True
                for j in range(1, d):
                    dominated &= points[other, j] <= points[i, j]
                other = previous[other] if d > 2 else -1
            low, high = (middle + 1, high) if dominated else (low, middle)
        previous[i] = newest[low] if low < n_fronts else -1
        newest[low], ranks[i], n_fronts = i, low, max(n_fronts, low + 1)
    return ranks
