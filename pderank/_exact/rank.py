"""Exact front numbers."""

from typing import Any

import numpy as np

from pderank._errors import check_integer
from pderank._exact.grouped import rank_groups
from pderank._exact.keys.permute import useful_threads
from pderank._exact.plain import plain_keys
from pderank._exact.sieve.pruning import rank_leaders
from pderank._exact.sorters.by_shape import rank_keys
from pderank._machine.threads import map_rows, thread_count
from pderank._objectives import check_objectives

_NO_CAP = 1 << 62


def exact_rank(
    X: Any,
    *,
    maximize: Any = False,
    groups: Any = None,
    nan_policy: str = "raise",
    max_fronts: int | None = None,
) -> np.ndarray:
    """Number each row's Pareto front, from 0.

    A row dominates another if it is no worse in every objective and better in one. Front 0 is the
    rows that none dominates; front k is front 0 of what is left without the fronts before it.
    Identical rows share a rank.

    The cost is O(n log n) for two objectives and O(n log² n) for three. For more it depends on the
    data, and nears all pairs as the objectives grow many. Memory is linear in the rows.

    Parameters
    ----------
    X : array-like or data frame of shape (rows, objectives)
        Compared without loss of precision. Infinities are ordinary values.
    maximize : bool, one bool for each column, or column names
        Objectives are minimised unless named here.
    groups : one label for each row, or a column name
        Rank each group by itself.
    nan_policy : "raise" or "last"
        With "last", a row that lacks a value ranks behind all others of its group, and never 0.
    max_fronts : int
        Tell only this many fronts apart; every deeper row gets `max_fronts`. For few fronts of
        many rows this takes about one pass over the data.

    Returns
    -------
    int64 array of shape (rows,)

    Examples
    --------
    >>> exact_rank([[1, 5], [2, 5], [0, 7], [3, 8]])
    array([0, 1, 0, 2])
    >>> exact_rank([[1, 5], [2, 5], [0, 7], [3, 8]], maximize=[False, True], max_fronts=1)
    array([1, 1, 0, 0])
    """
    cap = (
        _NO_CAP if max_fronts is None else min(check_integer("max_fronts", max_fronts, 1), _NO_CAP)
    )
    keys = plain_keys(X, maximize, groups, nan_policy)
    if keys is not None:
        return rank_keys(keys, cap, 1)
    objectives = check_objectives(X, maximize, nan_policy, groups)
    n_rows, threads = objectives.n_rows, thread_count()
    if objectives.groups is not None:
        return rank_groups(objectives, objectives.groups, cap, threads)
    rows, leading_ranks, missing = rank_leaders(objectives, cap, threads)
    if rows is None:
        return leading_ranks
    ranks = np.empty(n_rows, np.int64)
    map_rows(
        lambda start, stop: ranks[start:stop].fill(cap), n_rows, useful_threads(threads, n_rows)
    )
    ranks[rows] = leading_ranks
    if missing is not None:
        ranks[missing] = min(leading_ranks.max(initial=0) + 1, cap)
    return ranks
