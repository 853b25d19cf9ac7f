"""Thin a front to one row in each undominated box.

The front alone decides: a box that holds any row is weakly dominated by a box of the front.
"""

from numbers import Real
from typing import Any

import numpy as np

from pderank._exact.keys.ordering import sort_rows
from pderank._exact.rank import rank_all
from pderank._objectives import Objectives
from pderank._objectives.columns import Column
from pderank._objectives.directions import by_objective


def check_epsilon(epsilon: Any, n_objectives: int, names: tuple | None = None) -> list[Any]:
    """One box width for each objective."""
    widths = np.asarray(by_objective("epsilon", epsilon, names), object)
    if widths.shape not in ((), (n_objectives,)) or not all(map(_is_width, widths.flat)):
        raise ValueError(
            "epsilon must be a positive finite number, or one for each of the "
            f"{n_objectives} objectives, not {epsilon!r}"
        )
    return list(np.broadcast_to(widths, n_objectives))


def _is_width(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)
    return is_number and 0 < float(value) < np.inf


def box_winners(
    front: Objectives, groups: np.ndarray, widths: list[Any], threads: int
) -> np.ndarray:
    """Flag the row nearest the best corner of each box that no box of its group dominates."""
    corners, offsets = zip(*map(locate_boxes, front.columns, front.maximize, widths), strict=True)
    boxes = Objectives([Column(corner) for corner in corners], front.maximize)
    distances = np.square(offsets).sum(axis=0)
    by_distance, _ = sort_rows(distances.view(np.int64)[None], threads)
    keys = np.vstack([groups, boxes.keys()[0]]).take(by_distance, axis=1)
    order, is_new = sort_rows(keys, threads)
    nearest = by_distance[order[is_new]]
    winners = np.zeros(front.n_rows, bool)
    winners[nearest] = rank_all(boxes.take(nearest).regrouped(groups[nearest]), 1, threads) == 0
    return winners


def locate_boxes(column: Column, maximize: bool, width: Any) -> tuple[np.ndarray, np.ndarray]:
    """Numbers that order as the rows' boxes do, and each row's way from the box's best side."""
    values, ticks = column.values, int(width) // column.unit
    if values.dtype.kind in "iu" and ticks * column.unit == width and ticks < 2**63:
        # Floats would merge the boxes of integers above 2**53.
        boxes, rests = np.divmod(values.astype(f"{values.dtype.kind}8"), ticks)
        offsets = rests / ticks
        return (boxes + (rests > 0), -offsets % 1) if maximize else (boxes, offsets)
    sign, width = -1 if maximize else 1, float(width)
    signed = values.astype(np.float64) * (sign * float(column.unit))
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = signed / width
        boxes, own_box = np.floor(scaled), np.isinf(scaled)
        return sign * np.where(own_box, signed, boxes * width), np.where(own_box, 0, scaled - boxes)
