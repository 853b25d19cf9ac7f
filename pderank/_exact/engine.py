"""The few operations that all exact work is made of, each done in NumPy or by the kernels.

This is the only place that chooses between `small` and `compiled`; `_machine.budget` has the rule.
"""

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from pderank._exact import crowding_gaps, small
from pderank._machine.budget import uses_kernels, without_kernels
from pderank._objectives import Objectives


@cache
def _compiled() -> Any:
    return import_module("pderank._exact.compiled")


def rank_leaders(
    objectives: Objectives, cap: int, threads: int
) -> tuple[np.ndarray | None, np.ndarray, np.ndarray | None]:
    """Rank, at most `cap`, the complete rows that may lie on the first `cap` fronts of their group.

    Returns those rows, ascending, or None for all; their ranks; and `missing_rows` if there are
    any. Every other complete row has rank `cap` or more. Violations are not looked at.
    """
    found = without_kernels(small.rank_leaders, objectives, cap)
    return found or _compiled().rank_leaders(objectives, cap, threads)


def rank_plain(X: Any, maximize: Any, nan_policy: Any, cap: int) -> np.ndarray | None:
    """As `plain.rank_plain`, once the kernels are in use; until then None."""
    return _compiled().rank_plain(X, maximize, nan_policy, cap) if uses_kernels() else None


def sort_rows(keys: np.ndarray, threads: int) -> tuple[np.ndarray, np.ndarray]:
    """The stable order of the rows of `keys`, and at each place whether a new row starts there."""
    return without_kernels(small.sort_rows, keys) or _compiled().sort_rows(keys, threads)


def add_gaps(
    values: np.ndarray, fronts: np.ndarray, order: np.ndarray, is_new: np.ndarray, sums: np.ndarray
) -> None:
    """As `crowding_gaps.add_gaps`."""

    def interpreted() -> bool:
        # Lists are several times as quick to index as arrays.
        lists: list[Any] = [array.tolist() for array in (values, fronts, order, is_new)]
        crowding_gaps.add_gaps(*[*lists, sums])
        return True

    if not without_kernels(interpreted):
        _compiled().add_gaps(values, fronts, order, is_new, sums)
