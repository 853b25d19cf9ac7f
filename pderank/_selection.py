"""Choose the best rows as NSGA-II does: by feasibility, then front, then crowding distance."""

from typing import Any

import numpy as np

from pderank._errors import check_integer
from pderank._exact import exact_rank
from pderank._objectives import Objectives, check_objectives


def select(
    X: Any, k: int, *, maximize: Any = False, violation: Any = None, nan_policy: str = "raise"
) -> np.ndarray:
    """The indices of the `k` best rows, best first."""
    objectives = check_objectives(X, maximize, nan_policy)
    k = check_integer("k", k, 0)
    fronts = constrained_fronts(objectives, violation)
    distances = np.zeros(len(fronts))
    complete = ~objectives.missing_rows()
    for front in np.unique(np.sort(fronts)[:k]):
        rows = np.flatnonzero((fronts == front) & complete)
        distances[rows] = crowding_distance(objectives.take(rows))
    return np.lexsort((-distances, fronts))[:k]


def constrained_fronts(objectives: Objectives, violation: Any) -> np.ndarray:
    """Front numbers: the feasible rows' fronts, then one for each total violation, least first."""
    if violation is None:
        return exact_rank(objectives)
    total = np.maximum(np.asarray(violation, float), 0)
    total = total.sum(axis=1) if total.ndim == 2 else total
    total = np.where(objectives.missing_rows(), np.nan, total)
    feasible = total == 0
    fronts = np.full(len(total), -1)
    fronts[feasible] = exact_rank(objectives.take(np.flatnonzero(feasible)))
    levels = np.unique(total[~feasible], return_inverse=True)[1]
    fronts[~feasible] = fronts.max(initial=-1) + 1 + levels
    return fronts


def crowding_distance(X: Any) -> np.ndarray:
    """How much room each row has: the summed, scaled gaps between its neighbours."""
    objectives = check_objectives(X)
    keys, _ = objectives.keys()
    distances = np.full(objectives.n_rows, np.inf if objectives.n_rows == 1 else 0.0)
    for key, values in zip(keys, objectives.to_floats().T / 2, strict=True):
        if len(key) == 0 or key.min() == key.max():
            continue
        order = np.argsort(key, kind="stable")
        finite = values[np.isfinite(values)]
        span = (np.ptp(finite) if len(finite) else 0) or 1
        with np.errstate(invalid="ignore"):
            gaps = np.abs(values[order[2:]] - values[order[:-2]])
        distances[order[1:-1]] += np.where(np.isnan(gaps), 0, gaps) / span
        distances[order[[0, -1]]] = np.inf
    return distances
