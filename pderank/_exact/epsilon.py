"""Thin a front to one point in each undominated box."""

from typing import Any

import numpy as np

from pderank._exact.rank import exact_rank
from pderank._objectives import Objectives


def check_epsilon(epsilon: Any, n_objectives: int) -> np.ndarray:
    """One box width for each objective."""
    widths = np.asarray(epsilon)
    if (
        widths.dtype.kind not in "fiu"
        or widths.shape not in ((), (n_objectives,))
        or not (np.isfinite(widths) & (widths > 0)).all()
    ):
        raise ValueError(
            "epsilon must be a positive finite number, or one for each of the "
            f"{n_objectives} objectives, not {epsilon!r}"
        )
    return np.broadcast_to(widths, n_objectives)


def box_winners(front: Objectives, groups: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Flag the row nearest the best corner of each box that no other box dominates."""
    scaled = front.to_floats() * np.where(front.maximize, -1, 1) / widths
    boxes = np.floor(scaled)
    with np.errstate(invalid="ignore"):
        distances = (np.nan_to_num(scaled - boxes) ** 2).sum(axis=1)
    order = np.argsort(distances, kind="stable")
    firsts = order[np.unique(np.c_[groups, boxes][order], axis=0, return_index=True)[1]]
    winners = np.zeros(front.n_rows, bool)
    winners[firsts] = exact_rank(boxes[firsts], groups=groups[firsts], max_fronts=1) == 0
    return winners
