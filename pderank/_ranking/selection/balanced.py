"""One balanced row of the first front."""

from typing import Any

import numpy as np

from pderank._exact.rank import rows_on_first_fronts
from pderank._objectives import Objectives, check_objectives
from pderank._objectives.columns import Column
from pderank._objectives.directions import by_objective
from pderank._ranking.selection.by_group import first_of_each_group


def compromise(
    X: Any,
    *,
    weights: Any = None,
    minimize: Any = None,
    maximize: Any = False,
    groups: Any = None,
    violation: Any = None,
    nan_policy: str = "raise",
) -> Any:
    """The position of the row of the first front that is nearest to being best in everything.

    Each objective is scaled so that its best value on the first front is 0 and its worst is 1, and
    multiplied by its weight. The row with the least sum of squares wins, the earliest if several
    do. An objective that is constant on the front adds nothing. The range is that of the finite
    values; an infinitely good value counts as 0, and an infinitely bad one as infinite.

    Parameters
    ----------
    X, minimize, maximize, groups, violation, nan_policy
        As for `rank`. A row that lacks a value is never chosen.
    weights : one number for each objective, or a dict by column name
        How much a shortfall in each objective matters; 1 unless given. None may be negative.

    Returns
    -------
    int
        With `groups`, an int64 array: one position for each group that has a complete row, in the
        order in which the groups first appear.

    Examples
    --------
    >>> X = [[0, 10], [4, 3], [10, 0], [6, 6]]
    >>> compromise(X), compromise(X, weights=[5, 1])
    (1, 0)
    """
    objectives = check_objectives(
        X, maximize, nan_policy, groups, minimize=minimize, violation=violation
    )
    chosen = balanced_rows(objectives, check_weights(weights, objectives))
    if objectives.groups is not None:
        return chosen
    if not len(chosen):
        raise ValueError("X has no complete row to choose")
    return int(chosen[0])


def check_weights(weights: Any, objectives: Objectives) -> np.ndarray:
    d = objectives.n_objectives
    if weights is None:
        return np.ones(d)
    checked = np.asarray(by_objective("weights", weights, objectives.names, default=1))
    is_numbers = checked.shape == (d,) and checked.dtype.kind in "biuf"
    if not (is_numbers and ((checked >= 0) & (checked < np.inf)).all() and checked.any()):
        raise ValueError(
            f"weights must be one finite number for each of the {d} objectives, none negative "
            f"and not all 0, not {weights!r}"
        )
    return checked / checked.max()


def balanced_rows(objectives: Objectives, weights: np.ndarray) -> np.ndarray:
    """The position of each group's compromise."""
    rows, _ = rows_on_first_fronts(objectives, 1)
    front, groups = objectives.take(rows), objectives.group_of(rows)
    squares = np.zeros(len(rows))
    for column, maximize, weight in zip(front.columns, front.maximize, weights, strict=True):
        if weight and len(rows):
            squares += np.square(weight * _shortfalls(column, maximize, groups))
    return first_of_each_group(objectives, rows[squares.argsort(kind="stable")], 1)


def _shortfalls(column: Column, maximize: bool, groups: np.ndarray) -> np.ndarray:
    """How far each value lies from its group's best to its worst, as a share of the way."""
    values = column.offsets() * (-0.5 if maximize else 0.5)  # Halved, so no difference overflows.
    finite = np.where(np.isfinite(values), values, np.nan)
    best, worst = np.full((2, groups.max() + 1), np.nan)
    np.fmin.at(best, groups, finite)
    np.fmax.at(worst, groups, finite)
    spans, shares = (worst - best)[groups], np.zeros(len(values))
    np.divide(finite - best[groups], spans, out=shares, where=(spans > 0) & (values > -np.inf))
    has_better = np.bincount(groups, values < np.inf) > 0
    return np.where((values == np.inf) & has_better[groups], np.inf, np.nan_to_num(shares))
