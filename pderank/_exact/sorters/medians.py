"""Put points in the order of a k-d tree's leaves.

A *stretch* is a run of that order whose length is a power of two, and which starts at a multiple of
its length. Each stretch is halved at the median of one coordinate, its lesser half first, so no
point comes before one that dominates it.
"""

from functools import partial
from typing import Any

import numpy as np

from pderank._machine.compile import kernel, subroutine
from pderank._machine.lanes import FAR, LANES, count_lanes, lanes_below
from pderank._machine.threads import map_tasks

_PARTS = 8  # A long stretch is cut into this many before they are copied.
_CACHED_POINTS = 1 << 15  # A stretch this short fits the cache.
_SPREAD = LANES  # An axis's width in a stretch is judged from this many points.
_PAIRS = 64  # One bit each of an int64.
_MIRRORED_PAIRS = 54  # Two axes that order this many pairs oppositely mirror each other.
_SCRAMBLE = 2654435761  # Odd and large, so that its multiples scatter.


def fill_leaves(coordinates: np.ndarray, leaves: np.ndarray, threads: int) -> np.ndarray:
    """Deal the points into leaves of sixteen, and return the point in each place.

    coordinates : (objectives, points)
        Distinct along each axis, and ascending along the first.
    leaves : (leaves, objectives + 1, 16)
        Within a leaf, points keep their order. Lanes past the last point are filled with `FAR`,
        and the last vector with 0.
    """
    order = np.arange(coordinates.shape[1], dtype=np.int32)
    leaves[-1, :-1] = FAR
    _arrange(coordinates, order, leaves, threads)
    return order


def _arrange(coordinates: np.ndarray, points: np.ndarray, leaves: np.ndarray, threads: int) -> None:
    """Do one stretch, given just its coordinates and leaves, and reorder its `points` to match.

    Halving scatters a stretch's points ever more thinly over the coordinates, so that each read
    misses the cache. After a few cuts, each part therefore goes on in a copy of its own.
    """
    places = np.arange(len(points), dtype=np.int32)
    size = 1 << (len(points) - 1).bit_length()

    def halve(start: int, size: int, until: int) -> None:
        stretch = places[start : start + size]
        values, later = np.empty((2, len(stretch) + LANES), np.int32)
        _halve(coordinates, stretch, values, later, size, until)

    def finish(start: int) -> None:
        part = slice(start, start + size)
        copy = np.empty((len(coordinates), len(places[part])), np.int32)
        _take(coordinates, places[part], copy[None])
        _arrange(copy, points[part], leaves[start // LANES : part.stop // LANES], 1)

    if size <= _CACHED_POINTS:
        halve(0, size, LANES)
        points[:], leaves[:, -1] = points.take(places), 0
        _take(coordinates, places, leaves)
        return
    until = max(size // _PARTS, _CACHED_POINTS // 2)
    while size > until:
        map_tasks(partial(halve, size=size, until=size // 2), range(0, len(points), size), threads)
        size //= 2
    points[:] = points.take(places)
    map_tasks(finish, range(0, len(points), size), threads)


@kernel
def _take(coordinates: np.ndarray, points: np.ndarray, groups: np.ndarray) -> None:
    """Copy the points into `groups`, of shape (groups, objectives, points a group)."""
    width = groups.shape[2]
    for group in range((len(points) + width - 1) // width):
        for j in range(len(coordinates)):
            for i in range(min(width, len(points) - group * width)):
                point = points[np.uint64(group * width + i)]
                groups[group, j, i] = coordinates[j, np.uint64(point)]


@kernel
def _halve(
    coordinates: np.ndarray,
    points: np.ndarray,
    values: np.ndarray,
    later: np.ndarray,
    size: int,
    until: int,
) -> None:
    """Halve each stretch of `size` points until they are `until` long, along its widest axis.

    `values` and `later` are room for a stretch and sixteen more.
    """
    while size > until:
        mirrored = _mirrored_axis(coordinates, points, size)
        half = size // 2
        for start in range(0, len(points) - half, size):
            count = min(size, len(points) - start)
            axis, widest = mirrored, -1
            for j in range(len(coordinates) if mirrored < 0 else 0):
                total = width = 0  # The mean deviation of a few points.
                for i in range(_SPREAD):
                    point = points[np.uint64(start + i * count // _SPREAD)]
                    values[i] = value = coordinates[j, np.uint64(point)]
                    total += value
                for i in range(_SPREAD):
                    width += abs(values[i] - total // _SPREAD)
                width += width >> 3 if j == 0 else 0  # A near tie goes to the cut that is free.
                axis, widest = j if width > widest else axis, max(width, widest)
            if axis == 0:  # Halving is stable, so the points still ascend along the first axis.
                continue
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
