"""Many points that do not dominate each other, in a tree of bounding boxes.

Points fill *slots* in order of arrival. A leaf holds sixteen slots, and every other node sixteen
nodes. These are the node's *entries*: entry e is lane e % 16 of node e // 16, and leads to node
e + 1 unless it is a slot. A search skips an entry whose box cannot hold what it looks for.

Boxes are small only if neighbouring slots hold nearby points. So whenever the number of used slots
reaches a multiple of 2**k, the last 2**k are put in the order of a k-d tree. This is Bentley and
Saxe's logarithmic method: each of n points takes part in O(log n) sorts, whatever their order.

corners : (nodes, 2, objectives, 16), flat
    Each entry's least keys, then the complements of its greatest. Complements order in reverse, so
    one search finds both what dominates a point and what the point dominates.
masks : (nodes, 2)
    A bit for each entry that holds a point, and for each that a search has yet to visit.
labels : (2, slots)
    The label of each slot's point, or -1; then the labels of the points just dropped.
work : (4, objectives + 2)
    How words become keys (two rows, see `key_masks`), the keys of the point in hand, and counts.
"""

import numpy as np
from numba import int64

from pderank._machine.compile import kernel, subroutine
from pderank._machine.lanes import LANE_BITS, LANES, empty_aligned, first_lane, lanes_above

_LEAST_SORTED = 256  # Slots. Sorting fewer would cost more than searching them.
_FARTHEST = np.iinfo(np.int64).max
_LOW, _HIGH = range(2)
_LIVE, _PENDING = range(2)
_HELD, _DROPPED = range(2)
_MAGNITUDE, _FLIP, _POINT, _COUNTS = range(4)
_N_SLOTS, _N_DROPPED, _FIRST_SLOT = range(3)  # The last is the entry that is slot 0.
_FLAT, _TABLE = int64[::1], int64[:, ::1]
_OFFER_TYPES = _TABLE, int64, int64, _FLAT, _FLAT, _TABLE, _TABLE, _TABLE


class Tree:
    """Does what `Scan` does, without comparing a row with every point."""

    def __init__(self, key_masks: np.ndarray, keys: np.ndarray, labels: np.ndarray) -> None:
        """Start with the points of a front: `keys`, of shape (points, objectives), and `labels`."""
        self._n_objectives = keys.shape[1]
        self._work = np.zeros((4, self._n_objectives + 2), np.int64)
        self._work[:_POINT, : self._n_objectives] = key_masks
        self._counts = self._work[_COUNTS].data
        self._rebuild(keys, labels)
        # Choosing a compiled version by the arguments' types would take a fifth of a row's time.
        self._offer = _offer.compile(_OFFER_TYPES)  # type: ignore[attr-defined]

    def offer(self, words: np.ndarray, first_label: int, found: np.ndarray) -> list[int]:
        """As `Scan.offer`, for any number of rows. The arrays must be contiguous int64."""
        dropped: list[int] = []
        start = 0
        while start := self._offer(
            words, start, first_label, found, self._corners, self._masks, self._labels, self._work
        ):
            if n_dropped := self._counts[_N_DROPPED]:
                dropped += self._labels[_DROPPED, :n_dropped].tolist()
                self._n_holes += n_dropped
            self._tidy()
            if start == len(words):
                break
        return dropped

    def _tidy(self) -> None:
        n_slots = self._counts[_N_SLOTS]
        if n_slots == self._labels.shape[1] or 2 * self._n_holes > n_slots + _LEAST_SORTED:
            self._rebuild(*self._points(0, n_slots))
        elif n_slots % _LEAST_SORTED == 0:
            start = n_slots - (n_slots & -n_slots)
            self._fill(start, *self._points(start, n_slots))
            self._counts[_N_SLOTS] = n_slots  # Dropped points leave their holes at the end.

    def _points(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """The keys and labels of the points in a range of slots."""
        slots = start + np.flatnonzero(self._labels[_HELD, start:stop] >= 0)
        nodes, lanes = np.divmod(slots + self._counts[_FIRST_SLOT], LANES)
        corners = self._corners.reshape(-1, 2, self._n_objectives, LANES)
        return corners[nodes, _LOW, :, lanes], self._labels[_HELD, slots]

    def _rebuild(self, keys: np.ndarray, labels: np.ndarray) -> None:
        room = max(1 << (3 * len(keys) // 2).bit_length(), _LEAST_SORTED)
        n_inner_levels = (room.bit_length() - 2) // LANE_BITS
        n_inner = sum(LANES**level for level in range(n_inner_levels))
        n_nodes = n_inner + room // LANES
        self._corners = empty_aligned(n_nodes * 2 * self._n_objectives * LANES, np.int64)
        self._masks, self._labels = np.zeros((n_nodes, 2), np.int64), np.full((2, room), -1)
        self._counts[_FIRST_SLOT], self._n_holes = n_inner * LANES, 0
        self._fill(0, keys, labels)

    def _fill(self, start: int, keys: np.ndarray, labels: np.ndarray) -> None:
        """Put points in the slots from `start` on, in place of all that are there."""
        order = _median_order(keys)
        self._labels[_HELD, start : self._counts[_N_SLOTS]] = -1
        self._labels[_HELD, start : start + len(keys)] = labels[order]
        self._counts[_N_SLOTS] = start
        _append_all(keys.take(order, axis=0), self._corners, self._masks, self._work)


def _median_order(keys: np.ndarray) -> np.ndarray:
    """Halve the points at the median of one varying objective after another, down to leaves."""
    if len(keys) <= LANES:
        return np.arange(len(keys))
    size = 1 << (len(keys) - 1).bit_length()
    axes = np.full((keys.shape[1], size), _FARTHEST)
    axes[:, : len(keys)] = keys.T
    varying = np.flatnonzero((keys != keys[0]).any(axis=0))
    order = np.arange(size)
    for level in range(size.bit_length() - 1 - LANE_BITS):
        parts = axes[varying[level % len(varying)]].take(order).reshape(1 << level, -1)
        halves = parts.argpartition(parts.shape[1] // 2, axis=1)
        order = order.take((halves + np.arange(0, size, parts.shape[1])[:, None]).ravel())
    return order[order < len(keys)]


@kernel
def _offer(
    words: np.ndarray,
    start: int,
    first_label: int,
    found: np.ndarray,
    corners: np.ndarray,
    masks: np.ndarray,
    labels: np.ndarray,
    work: np.ndarray,
) -> int:
    """Offer rows from `start` until a sort is due. Returns the next row, or 0 if none joined."""
    n_objectives, first_leaf = words.shape[1], work[_COUNTS, _FIRST_SLOT] >> LANE_BITS
    half = n_objectives * LANES  # Of a node's corners.
    work[_COUNTS, _N_DROPPED], joined = 0, False
    for row in range(start, len(words)):
        for j in range(n_objectives):
            word = words[np.uint64(row), j]
            negate = work[_MAGNITUDE, j] & (word >> 63)  # The magnitude of a negative float.
            work[_POINT, j] = ((word ^ negate) + (negate & 1)) ^ work[_FLIP, j]
        # First look for a point that is no worse. If none is, drop all that are no better.
        side, node, found[row] = _LOW, 0, first_label + row
        while node >= 0:
            mask, first = masks[np.uint64(node), _LIVE], (2 * node + side) * half
            for j in range(n_objectives):
                mask &= ~lanes_above(corners, first + j * LANES, work[_POINT, j] ^ -side)
            if node >= first_leaf and mask:
                if side == _LOW:  # If that point equals this one, no other dominates it.
                    is_equal, lane = True, first_lane(mask)
                    for j in range(n_objectives):
                        is_equal &= corners[np.uint64(first + j * LANES + lane)] == work[_POINT, j]
                    slot = (node - first_leaf) * LANES + lane
                    found[row] = labels[_HELD, np.uint64(slot)] if is_equal else -1
                    break
                _drop(node, mask, masks, labels, work)
                mask = 0
            while not mask and node:
                node = (node - 1) >> LANE_BITS
                mask = masks[np.uint64(node), _PENDING]
            if mask:
                masks[np.uint64(node), _PENDING] = mask & (mask - 1)
                node = node * LANES + first_lane(mask) + 1
            else:
                side, node = _HIGH, 0 if side == _LOW else -1
        if node < 0:
            labels[_HELD, work[_COUNTS, _N_SLOTS]], joined = first_label + row, True
            _append(corners, masks, work)
            if work[_COUNTS, _N_SLOTS] % _LEAST_SORTED == 0:
                return row + 1
    return len(words) if joined else 0


@subroutine
def _drop(leaf: int, lanes: int, masks: np.ndarray, labels: np.ndarray, work: np.ndarray) -> None:
    """Drop the points in some lanes of a leaf, and the entries above that then hold none."""
    node = leaf
    masks[node, _LIVE] ^= lanes
    while node and not masks[node, _LIVE]:
        node, lane = (node - 1) >> LANE_BITS, (node - 1) % LANES
        masks[node, _LIVE] ^= 1 << lane
    while lanes:
        slot = leaf * LANES + first_lane(lanes) - work[_COUNTS, _FIRST_SLOT]
        labels[_DROPPED, work[_COUNTS, _N_DROPPED]], labels[_HELD, slot] = labels[_HELD, slot], -1
        work[_COUNTS, _N_DROPPED] += 1
        lanes &= lanes - 1


@kernel
def _append_all(keys: np.ndarray, corners: np.ndarray, masks: np.ndarray, work: np.ndarray) -> None:
    for row in range(len(keys)):
        for j in range(keys.shape[1]):
            work[_POINT, j] = keys[row, j]
        _append(corners, masks, work)


@subroutine
def _append(corners: np.ndarray, masks: np.ndarray, work: np.ndarray) -> None:
    """Put the point in the next slot. Whatever later slots hold is forgotten."""
    n_objectives = work.shape[1] - 2
    entry, is_alone = work[_COUNTS, _FIRST_SLOT] + work[_COUNTS, _N_SLOTS], True
    work[_COUNTS, _N_SLOTS] += 1
    while entry >= 0:
        node, lane = entry >> LANE_BITS, entry % LANES
        for j in range(n_objectives):
            low = np.uint64((2 * node * n_objectives + j) * LANES + lane)
            high, key = low + np.uint64(n_objectives * LANES), work[_POINT, j]
            corners[low] = key if is_alone or key < corners[low] else corners[low]
            corners[high] = ~key if is_alone or ~key < corners[high] else corners[high]
        earlier = masks[node, _LIVE] & ((1 << lane) - 1)
        masks[node, _LIVE] = earlier | 1 << lane
        entry, is_alone = node - 1, is_alone and not earlier
