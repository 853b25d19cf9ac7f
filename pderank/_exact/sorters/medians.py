"""Put points in the order of a k-d tree's leaves.

A *stretch* is a run of that order whose length is a power of two, and which starts at a multiple of
its length. Each stretch is halved at the median of one coordinate, its lesser half first, so no
point comes before one that dominates it.
"""

from typing import Any

import numpy as np

from pderank._machine.compile import kernel, subroutine
from pderank._machine.lanes import FAR, LANES, count_lanes, lanes_below
from pderank._machine.threads import map_tasks

_PARTS = 8  # Stretches that threads halve side by side.
_CACHED_POINTS = 1 << 14  # A stretch this short is halved in a copy, which fits the cache.
_PAIRS = 64  # One bit each of an int64.
_MIRRORED_PAIRS = 54  # Two axes that order this many pairs oppositely mirror each other.
_SPREAD_POINTS = 32  # An axis's width in a stretch is judged from this many.
_SCRAMBLE = 2654435761  # Odd and large, so that its multiples scatter.


def fill_leaves(coordinates: np.ndarray, leaves: np.ndarray, threads: int) -> np.ndarray:
    """Deal the points into leaves of sixteen, and return the point in each place.

    coordinates : (objectives, points)
        Distinct along each axis, and ascending along the first.
    leaves : (leaves, objectives + 1, 16)
        Within a leaf, points keep their order. Lanes past the last point are filled with `FAR`,
        and the last vector with 0.
    """
    n_objectives, n_points = coordinates.shape
    order = np.arange(n_points, dtype=np.int32)
    whole = 1 << (n_points - 1).bit_length()
    part = max(whole // _PARTS, _CACHED_POINTS)

    def halve(source: np.ndarray, points: np.ndarray, size: int, until: int) -> None:
        spare = np.empty((2, min(size, len(points)) + 2 * LANES), np.int32)
        _halve(source, points, spare[0], spare[1], size, until)

    def finish(first: int) -> None:
        halve(coordinates, order[first : first + part], part, _CACHED_POINTS)
        for start in range(first, min(first + part, n_points), _CACHED_POINTS):
            points = order[start : start + _CACHED_POINTS]
            copy = np.empty((n_objectives, len(points)), np.int32)
            places = np.arange(len(points), dtype=np.int32)
            _take(coordinates, points, copy[None])
            halve(copy, places, _CACHED_POINTS, LANES)
            _take(copy, places, leaves[start // LANES :])
            leaves[start // LANES : (start + _CACHED_POINTS) // LANES, -1] = 0
            points[:] = points.take(places)

    halve(coordinates, order, whole, part)
    leaves[-1, :-1] = FAR
    map_tasks(finish, range(0, n_points, part), threads)
    return order


@kernel
def _take(coordinates: np.ndarray, points: np.ndarray, groups: np.ndarray) -> None:
    """Copy the points into `groups`, of shape (groups, objectives, points a group)."""
    width = groups.shape[2]
    for group in range((len(points) + width - 1) // width):
        for j in range(len(coordinates)):
            for i in range(min(width, len(points) - group * width)):
                groups[group, j, i] = coordinates[
                    j, np.uint64(points[np.uint64(group * width + i)])
                ]


@kernel
def _halve(
    coordinates: np.ndarray,
    points: np.ndarray,
    values: np.ndarray,
    later: np.ndarray,
    size: int,
    until: int,
) -> None:
    """Halve each stretch of `size` points until they are `until` long.

    `values` and `later` are room for a stretch and sixteen more.
    """
    while size > until:
        mirrored = _mirrored_axis(coordinates, points, size)
        half = size // 2
        for start in range(0, len(points) - half, size):
            count = min(size, len(points) - start)
            axis = (
                mirrored
                if mirrored >= 0
                else _widest_axis(coordinates, points, start, count, values)
            )
            least, greatest = np.int32(FAR), np.int32(0)
            for i in range(count):
                value = coordinates[np.uint64(axis), np.uint64(points[np.uint64(start + i)])]
                values[i], least, greatest = value, min(least, value), max(greatest, value)
            for i in range(count, (count + LANES - 1) & -LANES):
                values[np.uint64(i)] = FAR
            # Counting is vectorised, which makes a search for the median faster than a selection.
            low: Any = np.int64(least)
            high, below_low, below_high, step = greatest + 1, 0, count, 0
            while below_low != half:
                step += 1
                share = (half - below_low) / (below_high - below_low) if step % 3 else 0.5
                guess, below = low + max(np.int64(share * (high - low)), 1), 0
                for i in range(0, count, LANES):
                    below += count_lanes(lanes_below(values, i, guess))
                low, below_low = (guess, below) if below <= half else (low, below_low)
                high, below_high = (high, below_high) if below <= half else (guess, below)
            n_lesser = 0
            for i in range(count):
                point = points[np.uint64(start + i)]
                points[np.uint64(start + n_lesser)] = later[np.uint64(i - n_lesser)] = point
                n_lesser += values[i] < low
            for i in range(count - half):
                points[np.uint64(start + half + i)] = later[i]
        size = half


@subroutine
def _widest_axis(
    coordinates: np.ndarray, points: np.ndarray, start: int, count: int, values: np.ndarray
) -> int:
    widest, greatest = 0, -1
    for axis in range(len(coordinates)):
        total = spread = 0
        for i in range(_SPREAD_POINTS):
            point = points[np.uint64(start + i * count // _SPREAD_POINTS)]
            values[i] = coordinates[axis, np.uint64(point)]
            total += values[i]
        for i in range(_SPREAD_POINTS):
            spread += abs(values[i] - total // _SPREAD_POINTS)
        widest, greatest = axis if spread > greatest else widest, max(spread, greatest)
    return widest


@subroutine
def _mirrored_axis(coordinates: np.ndarray, points: np.ndarray, size: int) -> int:
    """An axis that falls as another rises, in sampled pairs of points that share a stretch, or -1.

    Cutting it leaves two halves that need not search each other.
    """
    rises = np.empty(len(coordinates), np.int64)  # A bit for each pair.
    for axis in range(len(coordinates)):
        rises[axis] = 0
        for pair in range(_PAIRS):
            a = pair * len(points) // _PAIRS
            b = min(a ^ (pair * _SCRAMBLE % size | 1), len(points) - 1)
            rises[axis] |= (coordinates[axis, points[a]] > coordinates[axis, points[b]]) << pair
        for other in range(axis):
            if count_lanes(rises[axis] ^ rises[other]) >= _MIRRORED_PAIRS:
                return axis
    return -1
