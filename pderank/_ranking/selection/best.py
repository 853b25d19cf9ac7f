"""Choose the best rows as NSGA-II does: by feasibility, then front, then crowding distance."""

from typing import Any

import numpy as np

from pderank._errors import check_integer
from pderank._exact.candidates import without_copies
from pderank._exact.constrained import count_fronts
from pderank._exact.front import check_keep_duplicates
from pderank._exact.keys.ordering import sort_rows
from pderank._exact.rank import rows_on_first_fronts
from pderank._machine.threads import thread_count
from pderank._objectives import Objectives, check_objectives
from pderank._ranking.selection.by_group import first_of_each_group
from pderank._ranking.selection.crowding import crowding_in_fronts

# In a large table with this many rows for each one wanted, few fronts are tried first.
_LARGE, _ROWS_A_CHOICE = 1 << 13, 64
_MOST_GROWTH = 32  # Of the number of fronts, from one try to the next.


def select(
    X: Any,
    k: int,
    *,
    minimize: Any = None,
    maximize: Any = False,
    groups: Any = None,
    violation: Any = None,
    nan_policy: str = "raise",
    keep_duplicates: bool = True,
) -> np.ndarray:
    """The positions of the `k` best rows, best first, as NSGA-II chooses survivors.

    Rows are taken in the order of their exact ranks, and within a front by falling
    `crowding_distance`. The earlier row wins a tie. Only the fronts that are needed are sorted.

    Parameters
    ----------
    X, minimize, maximize, violation
        As for `rank`.
    k : int
        If X has fewer rows, all are returned.
    groups : column names, or one label for each row
        Take `k` rows from each group. The groups follow in the order in which they first appear.
    nan_policy : "raise", "omit" or "last"
        A row that lacks a value is an error, is never taken, or is taken after all others.
    keep_duplicates : bool
        If False, only the first of identical rows can be taken, and only it counts for crowding.

    Returns
    -------
    int64 array

    Examples
    --------
    >>> X = [[0, 9], [1, 8], [5, 4], [9, 0], [9, 9]]
    >>> select(X, 3)
    array([0, 3, 2])
    >>> select(X, 3, violation=[2, 0, 1, 3, -1])
    array([1, 4, 2])
    """
    objectives = check_objectives(
        X, maximize, nan_policy, groups, minimize=minimize, violation=violation
    )
    k, threads = min(check_integer("k", k, 0), objectives.n_rows), thread_count()
    rows, ranks = _leading_fronts(objectives, k, check_keep_duplicates(keep_duplicates))
    chosen, fronts = objectives.take(rows), _front_numbers(objectives, rows, ranks)
    distances = crowding_in_fronts(chosen, chosen.keys()[0], fronts, threads)
    # The bits of floats that are not negative order as the floats do.
    best = rows[sort_rows(np.array([fronts, -distances.view(np.int64)]), threads)[0]]
    if objectives.nan_policy == "last":
        best = np.concatenate([best, np.flatnonzero(objectives.missing_rows())])
    return first_of_each_group(objectives, best, k)


def _leading_fronts(
    objectives: Objectives, k: int, keep_duplicates: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Rows, ascending, and ranks of the fewest fronts that hold `k` rows of each group, or all."""
    # The first k fronts are always enough, but far fewer usually are.
    is_large = objectives.n_rows >= max(_LARGE, _ROWS_A_CHOICE * k) * objectives.n_groups
    cap = 1 if is_large else max(k, 1)
    while True:
        rows, ranks = rows_on_first_fronts(objectives, cap)
        if not keep_duplicates:
            rows, ranks = without_copies(objectives, rows, ranks)
        groups = objectives.group_of(rows)
        fewest = fewest_rows(groups, ranks, cap, k)
        if fewest >= k or cap >= k:
            break
        cap = min(k, cap * min(2 * k // fewest, _MOST_GROWTH))
    # A count for each front, group after group, gives the rows of its group before each front.
    depths = count_fronts(ranks, groups, objectives.n_groups)
    first_fronts = (depths.cumsum() - depths)[groups]
    sizes = np.bincount(first_fronts + ranks)
    n_before = sizes.cumsum() - sizes
    needed = n_before[first_fronts + ranks] - n_before[first_fronts] < k
    return rows[needed], ranks[needed]


def fewest_rows(groups: np.ndarray, ranks: np.ndarray, cap: int, k: int) -> int:
    """The fewest rows, up to `k`, on the first `cap` fronts of a group that may have more."""
    return int(np.bincount(groups)[groups[ranks == cap - 1]].min(initial=k))


def _front_numbers(objectives: Objectives, rows: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Numbers that order `rows` by group and then by rank."""
    return objectives.group_of(rows) * objectives.n_rows + ranks
