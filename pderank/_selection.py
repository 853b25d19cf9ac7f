"""Choose the best rows as NSGA-II does: by feasibility, then front, then crowding distance."""

from dataclasses import replace
from typing import Any

import numpy as np

from pderank._errors import check_integer
from pderank._exact import exact_rank
from pderank._exact.keys.ordering import sort_rows
from pderank._exact.sieve.pruning import LEAST_SIFTED_ROWS, rank_leaders
from pderank._machine.compile import kernel
from pderank._machine.threads import thread_count
from pderank._objectives import Objectives, check_objectives

_ROWS_A_CHOICE = 64  # With this many rows for each one wanted, few fronts are tried first.
_MOST_GROWTH = 32  # Of the cap, from one try at enough fronts to the next.


def select(
    X: Any, k: int, *, maximize: Any = False, violation: Any = None, nan_policy: str = "raise"
) -> np.ndarray:
    """The indices of the `k` best rows, best first, as NSGA-II chooses survivors.

    Feasible rows come first, front by front, and within a front by falling `crowding_distance`.
    Infeasible rows follow by rising total violation; equal totals are ordered as the feasible rows
    are. The earlier row wins a tie. Only the fronts that are needed are sorted.

    Parameters
    ----------
    X, maximize
        As for `exact_rank`.
    k : int
        If X has fewer rows, all are returned.
    violation : array-like of shape (rows,) or (rows, constraints)
        A constraint holds at 0 or less. A row's total is the sum of its positive values.
    nan_policy : "raise" or "last"
        With "last", rows that lack an objective or a violation come after all others.

    Returns
    -------
    int64 array of shape (min(k, rows),)

    Examples
    --------
    >>> X = [[0, 9], [1, 8], [5, 4], [9, 0], [9, 9]]
    >>> select(X, 3)
    array([0, 3, 2])
    >>> select(X, 3, violation=[2, 0, 1, 3, -1])
    array([1, 4, 2])
    """
    objectives = check_objectives(X, maximize, nan_policy)
    k, threads = min(check_integer("k", k, 0), objectives.n_rows), thread_count()
    if violation is None:
        best = _best_first(objectives, *leading_fronts(objectives, k, threads), threads)
    else:
        totals = _total_violation(objectives, violation)
        feasible = np.flatnonzero(totals == 0)
        rows, fronts = leading_fronts(objectives.take(feasible), k, threads)
        best = _best_first(objectives, feasible[rows], fronts, threads)
        if len(best) < k:
            rows, fronts = _least_infeasible(objectives, totals, k - len(best))
            best = np.concatenate([best, _best_first(objectives, rows, fronts, threads)])
    if len(best) < k:
        incomplete = np.ones(objectives.n_rows, bool)
        incomplete[best] = False
        best = np.concatenate([best, np.flatnonzero(incomplete)])
    return best[:k].copy()


def crowding_distance(X: Any) -> np.ndarray:
    """How much room each row of a front has, as NSGA-II measures it (Deb et al., 2002).

    Each objective adds the gap between the row's two neighbours in it, as a share of the range of
    its finite values. Its first and last rows get infinity, as does a row between a finite value
    and an infinite one. A constant objective adds nothing, and a lone row gets infinity. Equal
    values stand in row order. The cost is one sort for each objective.

    Returns
    -------
    float64 array of shape (rows,)

    Examples
    --------
    >>> crowding_distance([[0, 8], [1, 4], [2, 2], [4, 0]])
    array([ inf, 1.25, 1.25,  inf])
    """
    objectives = check_objectives(X)
    try:
        keys, _ = objectives.keys()
    except ValueError as error:  # Its last clause recommends `nan_policy`, which is not taken here.
        raise ValueError(str(error).rpartition(";")[0]) from None
    return crowding_in_fronts(
        objectives, keys, np.zeros(objectives.n_rows, np.int64), thread_count()
    )


def rows_on_first_fronts(objectives: Objectives, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The indices and ranks of the complete rows on the first `k` fronts of their groups."""
    ranks = exact_rank(objectives, max_fronts=k)
    kept = np.flatnonzero(ranks < k)
    kept = kept[~objectives.take(kept).missing_rows()]
    return kept, ranks[kept]


def constrained_fronts(objectives: Objectives, violation: Any) -> np.ndarray:
    """Front numbers: the feasible rows' fronts, then one for each total violation, least first."""
    if violation is None:
        return exact_rank(objectives)
    totals = _total_violation(objectives, violation)
    feasible, infeasible = np.flatnonzero(totals == 0), np.flatnonzero(totals > 0)
    fronts = np.full(len(totals), -1)
    fronts[feasible] = exact_rank(objectives.take(feasible))
    levels = np.unique(totals[infeasible], return_inverse=True)[1]
    fronts[infeasible] = fronts.max(initial=-1) + 1 + levels
    fronts[np.isnan(totals)] = fronts.max(initial=0) + 1
    return fronts


def leading_fronts(
    objectives: Objectives, size: int, threads: int
) -> tuple[np.ndarray, np.ndarray]:
    """Rows, ascending, and ranks of the fewest fronts that hold `size` complete rows, or all."""
    n_rows = objectives.n_rows
    # The first `size` fronts are always enough, but far fewer usually are.
    cap = 1 if n_rows >= max(LEAST_SIFTED_ROWS, _ROWS_A_CHOICE * size) else max(size, 1)
    while True:
        rows, ranks, _ = rank_leaders(objectives, cap, threads)
        totals = np.bincount(ranks, minlength=1)[:cap].cumsum()
        if totals[-1] >= size or totals[-1] == 0 or cap >= size:
            break
        cap = min(size, cap * min(2 * size // int(totals[-1]), _MOST_GROWTH))
    chosen = np.flatnonzero(ranks <= totals.searchsorted(size))
    return chosen if rows is None else rows[chosen], ranks[chosen]


def _total_violation(objectives: Objectives, violation: Any) -> np.ndarray:
    """Each row's summed positive violations; NaN if it lacks one of those or an objective."""
    n_rows, table = objectives.n_rows, np.asanyarray(violation)
    if table.ndim not in (1, 2) or len(table) != n_rows:
        raise ValueError(
            f"violation must have shape ({n_rows},) or ({n_rows}, constraints), not {table.shape}"
        )
    totals = np.zeros(n_rows)
    if table.size:
        try:
            values = check_objectives(table.reshape(n_rows, -1)).to_floats()
        except TypeError as error:
            raise TypeError(f"violation must hold numbers: {error}") from None
        with np.errstate(over="ignore"):
            totals = np.maximum(values, 0).sum(axis=1)
    if objectives.nan_policy == "raise" and np.isnan(totals).any():
        raise ValueError(
            f"violation has NaN or a missing value in row {np.isnan(totals).argmax()}; "
            'pass nan_policy="last" to put such rows behind all others'
        )
    totals[objectives.missing_rows()] = np.nan
    return totals


def _least_infeasible(
    objectives: Objectives, totals: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """At least `size` infeasible rows, or all, with numbers that order them by total and front."""
    rows = np.flatnonzero(totals > 0)
    if size < len(rows):
        rows = rows[totals[rows] <= np.partition(totals[rows], size - 1)[size - 1]]
    levels = np.unique(totals[rows], return_inverse=True)[1].astype(np.int64)
    ranks = exact_rank(replace(objectives.take(rows), groups=levels))
    return rows, levels * len(rows) + ranks


def _best_first(
    objectives: Objectives, rows: np.ndarray, fronts: np.ndarray, threads: int
) -> np.ndarray:
    chosen = objectives.take(rows)
    distances = crowding_in_fronts(chosen, chosen.keys()[0], fronts, threads)
    # The bits of floats that are not negative order as the floats do.
    return rows[sort_rows(np.array([fronts, -distances.view(np.int64)]), threads)[0]]


def crowding_in_fronts(
    objectives: Objectives, keys: np.ndarray, fronts: np.ndarray, threads: int
) -> np.ndarray:
    """Each row's crowding distance within its front, given `objectives.keys()` and int64 fronts."""
    distances = np.zeros(len(fronts))
    for column, column_keys in zip(objectives.columns, keys, strict=True):
        values = column.values
        if values.dtype.kind != "f" and len(values):  # Large integers keep their differences.
            values = (column_keys - column_keys.min()).view(np.uint64)
        order, is_new = sort_rows(np.array([fronts, column_keys]), threads)
        _add_gaps(values.astype(np.float64), fronts, order, is_new, distances)
    return distances


@kernel
def _add_gaps(
    values: np.ndarray,
    fronts: np.ndarray,
    order: np.ndarray,
    is_new: np.ndarray,
    distances: np.ndarray,
) -> None:
    stop = 0
    while stop < len(order):
        start, n_distinct, least, greatest = stop, 0, np.inf, -np.inf
        while stop < len(order) and fronts[order[stop]] == fronts[order[start]]:
            value = values[order[stop]]
            if abs(value) < np.inf:
                least, greatest = min(least, value), max(greatest, value)
            n_distinct += is_new[stop]
            stop += 1
        if n_distinct == 1 and stop - start > 1:
            continue
        distances[order[start]] = distances[order[stop - 1]] = np.inf
        scale = 0.5 if greatest - least == np.inf else 1.0
        span = scale * greatest - scale * least
        for place in range(start + 1, stop - 1):
            before, after = values[order[place - 1]], values[order[place + 1]]
            if before != after:
                gap = abs(scale * after - scale * before)
                distances[order[place]] += gap / span if gap < np.inf else np.inf
