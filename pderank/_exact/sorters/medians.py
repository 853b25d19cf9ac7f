"""Put points in the order of a k-d tree's leaves."""

from typing import Any

import numpy as np

from pderank._machine.compile import kernel, subroutine
from pderank._machine.lanes import FAR, LANES, count_lanes
from pderank._machine.threads import map_tasks

_PARTS_A_HALF = 4  # Subtrees that threads finish side by side.
_PAIRS = 64  # One bit each of an int64.
_MIRRORED_PAIRS = 54  # Two axes that order this many pairs oppositely mirror each other.
_NARROW = 6  # An axis is narrow if the widest is this many times as wide.
_SCRAMBLE = 2654435761  # Odd and large, so that its multiples scatter.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1)  # Random pivots.


def median_order(coordinates: np.ndarray, threads: int) -> np.ndarray:
    """Halve the points at one median after another, down to leaves that keep row order.

    `coordinates` are permutations of which the first is the identity. No point comes before one
    that dominates it. Each aligned stretch whose length is a power of two is a subtree.
    """
    n_points = coordinates.shape[1]
    words = np.arange(n_points)  # A coordinate in the high half, the point in the low one.
    size = (1 << (n_points - 1).bit_length()) // 2  # The first coordinate has halved them.
    part = max(size // _PARTS_A_HALF, LANES)
    axis = _halve(coordinates, words, size, part, 0)

    def finish(start: int) -> None:
        _halve(coordinates, words[start : start + part], part, LANES, axis)
        _sort_leaves(words[start : start + part])

    map_tasks(finish, range(0, n_points, part), threads)
    return words


@kernel
def _halve(coordinates: np.ndarray, words: np.ndarray, size: int, until: int, axis: int) -> int:
    """Halve each stretch of `size` words until they are `until` long; return the last axis cut."""
    random = np.uint64(1)
    while size > until:
        axis = _next_axis(coordinates, words, size, axis)
        for i in range(len(words)):
            point = words[i] & FAR
            words[i] = np.int64(coordinates[np.uint64(axis), np.uint64(point)]) << 32 | point
        size //= 2
        for middle in range(size, len(words), 2 * size):
            low, high = middle - size, min(middle + size, len(words))
            while low < middle < high:
                random = random * _MULTIPLIER + _INCREMENT
                pivot: Any = low + (np.int64(random >> np.uint64(33)) * (high - low) >> 31)
                split = _partition(words, low, high - 1, pivot)
                low, high = (split + 1, high) if split < middle else (low, split)
    return axis


@subroutine
def _next_axis(coordinates: np.ndarray, words: np.ndarray, size: int, last: int) -> int:
    """Where to cut, judged from sampled pairs of points that share a stretch.

    Cutting an axis that another one mirrors leaves two halves that need not search each other.
    Failing that, the axes take turns, but a narrow one, which repeats another, is skipped.
    """
    rises = np.empty(len(coordinates), np.int64)  # A bit for each pair.
    widths, greatest = np.empty(len(coordinates), np.int64), 0
    for axis in range(len(coordinates)):
        widths[axis] = rises[axis] = 0
        for pair in range(_PAIRS):
            a = pair * len(words) // _PAIRS
            b = min(a ^ (pair * _SCRAMBLE % size | 1), len(words) - 1)
            rise = coordinates[axis, words[a] & FAR] - coordinates[axis, words[b] & FAR]
            widths[axis] += abs(rise)
            rises[axis] |= (rise > 0) << pair
        for other in range(axis):
            if count_lanes(rises[axis] ^ rises[other]) >= _MIRRORED_PAIRS:
                return axis
        greatest = max(greatest, widths[axis])
    axis = (last + 1) % len(coordinates)
    while widths[axis] * _NARROW < greatest:
        axis = (axis + 1) % len(coordinates)
    return axis


@subroutine
def _partition(words: np.ndarray, first: int, last: int, pivot: int) -> int:
    """Lomuto's partition without its branch. Returns where the pivot ends."""
    pivot_word, words[pivot] = words[pivot], words[last]
    split = first
    for i in range(np.uint64(first), np.uint64(last)):
        word, words[i] = words[i], words[np.uint64(split)]
        words[np.uint64(split)] = word
        split += word < pivot_word
    words[last] = words[split]
    words[split] = pivot_word
    return split


@kernel
def _sort_leaves(words: np.ndarray) -> None:
    for i in range(len(words)):
        point, place = words[i] & FAR, i
        while place % LANES and words[place - 1] > point:
            words[place] = words[place - 1]
            place -= 1
        words[place] = point
