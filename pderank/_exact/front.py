"""The first front as a mask."""

from typing import Any

import numpy as np

from pderank._exact.epsilon import box_winners, check_epsilon
from pderank._exact.pruning import rank_leaders
from pderank._exact.rank import exact_rank
from pderank._objectives import Objectives, check_objectives
from pderank._threads import thread_count


def is_nondominated(
    X: Any,
    *,
    maximize: Any = False,
    groups: Any = None,
    nan_policy: str = "raise",
    keep_duplicates: bool = True,
    epsilon: Any = None,
) -> np.ndarray:
    """Flag the rows that no other row dominates."""
    objectives = check_objectives(X, maximize, nan_policy, groups)
    widths = None if epsilon is None else check_epsilon(epsilon, objectives.n_objectives)
    mask = _first_front(objectives)
    if (keep_duplicates and widths is None) or not mask.any():
        return mask
    rows = np.flatnonzero(mask)
    front = objectives.take(rows)
    codes = np.zeros(len(rows), np.int64) if objectives.groups is None else objectives.groups[rows]
    _, firsts, copy_of = np.unique(
        np.vstack([codes, front.keys()[0]]), axis=1, return_index=True, return_inverse=True
    )
    kept = np.ones(len(firsts), bool)
    if widths is not None:
        distinct: Objectives = front.take(firsts)
        kept = box_winners(distinct, codes[firsts], widths)
    mask[rows] = kept[copy_of] if keep_duplicates else False
    mask[rows[firsts[kept]]] = True
    return mask


def _first_front(objectives: Objectives) -> np.ndarray:
    if objectives.groups is not None:
        return exact_rank(objectives, max_fronts=1) == 0
    rows, ranks, _ = rank_leaders(objectives, 1, thread_count())
    if rows is None:
        return ranks == 0
    mask = np.zeros(objectives.n_rows, bool)
    mask[rows] = ranks == 0
    return mask
