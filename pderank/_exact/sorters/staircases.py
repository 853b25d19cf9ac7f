"""Three objectives: one sweep, with a staircase for each front.

A front's staircase holds those of its points so far that are undominated in the last two
coordinates, (y, z). The front dominates a new point exactly if a step lies below it in both. To
*probe* a front is to ask that, and a point's rank is the first front that does not dominate it.

Fronts only gain points, so a rank found early is a lower bound. A batch of points finds such bounds
side by side, where no probe waits for a branch or for another's memory. One probe then confirms
most of them, and also finds where the new step goes.

fronts : (most fronts, 2)
    The root and the height of each front's B-tree, which lies in `nodes` (see `steps`).
guesses : (cells, cells)
    The last rank seen in each cell of a coarse grid over (y, z), where a search starts.
"""

import numpy as np

from pderank._exact.sorters.steps import NODE, Y, Z, add_step, child_of, is_full, new_root
from pderank._machine.compile import kernel, subroutine
from pderank._machine.lanes import (
    FAR,
    count_lanes,
    empty_aligned,
    lanes_above,
    lanes_below,
    splice_lanes,
)

_ROOT, _HEIGHT = range(2)
_BATCH = 128
_SPARE_NODES = 16  # More than one point can use: a new root and a split on every level.
# Columns of `searches`. A point's rank is in range(least, beyond), or is beyond. The last two list
# the points that still search, and the node that each has reached.
_LEAST, _BEYOND, _PROBE, _OPEN, _AT = range(5)


class Sweep:
    """Ranks points, at most `cap`, as they come in the order of their first coordinate.

    In each other coordinate, the points are distinct and lie in `range(n_points)`.
    """

    def __init__(self, n_points: int, cap: int) -> None:
        self._fronts = np.empty((min(cap, n_points), 2), np.int64)
        self._cell_bits = n_points.bit_length() - 3 * n_points.bit_length() // 8
        self._guesses = np.zeros((((n_points - 1) >> self._cell_bits) + 1,) * 2, np.int32)
        self._nodes = np.empty(0, np.int32)
        self._n_fronts, self._n_nodes = 0, 1  # Node 0 is the margin that `splice_lanes` reads.

    def rank(self, ys: np.ndarray, zs: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        """Fill and return the `ranks` of the next points."""
        n_ranked, searches = 0, np.empty((_BATCH, 5), np.int64)
        while n_ranked < len(ys):
            if (self._n_nodes + _SPARE_NODES) * NODE > len(self._nodes):
                room = 8 * self._n_nodes + len(ys) // 8 + 4 * _SPARE_NODES
                full, self._nodes = self._nodes, empty_aligned(NODE * room, np.int32)
                self._nodes[: len(full)] = full
            state = self._n_fronts, self._n_nodes, self._fronts, self._nodes, self._guesses
            n_ranked, self._n_fronts, self._n_nodes = _sweep(
                ys, zs, n_ranked, *state, self._cell_bits, searches, ranks
            )
        return ranks


@kernel
def _sweep(
    ys: np.ndarray,
    zs: np.ndarray,
    start: int,
    n_fronts: int,
    n_nodes: int,
    fronts: np.ndarray,
    nodes: np.ndarray,
    guesses: np.ndarray,
    cell_bits: int,
    searches: np.ndarray,
    ranks: np.ndarray,
) -> tuple[int, int, int]:
    """Rank from `start` until the points or the nodes run out, and return the three counts."""
    n_before = 0
    for first in range(start, len(ys), _BATCH):
        count = min(_BATCH, len(ys) - first)
        # Along a chain the points open front after front, and bounds would be out of date at once.
        has_bounds, n_before = 0 < n_fronts < n_before + _BATCH // 4, n_fronts
        for i in range(count if has_bounds else 0):
            point = np.uint64(first + i)
            guess = guesses[np.uint64(ys[point] >> cell_bits), np.uint64(zs[point] >> cell_bits)]
            searches[i, _LEAST], searches[i, _BEYOND] = 0, n_fronts
            searches[i, _PROBE], searches[i, _OPEN] = min(guess, n_fronts - 1), i
        _bound(ys[first:], zs[first:], count if has_bounds else 0, fronts, nodes, searches)
        for i in range(count):
            if (n_nodes + _SPARE_NODES) * NODE > len(nodes):
                return first + i, n_fronts, n_nodes
            point = np.uint64(first + i)
            y, z = ys[point], zs[point]
            cell = np.uint64(y >> cell_bits), np.uint64(z >> cell_bits)
            rank = searches[i, _LEAST] if has_bounds else 0
            probe = rank if has_bounds else min(guesses[cell], n_fronts - 1)
            beyond, stride, leaf = n_fronts, 1, 0  # The leaf that can take the step by itself.
            while rank < beyond:  # Gallop, then bisect.
                node, hides_more = fronts[np.uint64(probe), _ROOT], 0
                for _ in range(fronts[np.uint64(probe), _HEIGHT]):
                    left = lanes_below(nodes, node + Y, y)
                    hides_more |= lanes_above(nodes, node + Z, z) & ~left
                    node = child_of(nodes, node, count_lanes(left) - 1)
                if lanes_below(nodes, node + Y, y) & lanes_below(nodes, node + Z, z):
                    rank, probe = probe + 1, max(probe + stride, guesses[cell])
                else:
                    beyond, probe, leaf = probe, probe - stride, 0 if hides_more else node
                stride *= 2
                if not rank <= probe < beyond:
                    probe, stride = (rank + beyond) >> 1, n_fronts
            ranks[point] = guesses[cell] = rank
            if leaf and not is_full(nodes, leaf):
                hidden_from = count_lanes(lanes_below(nodes, leaf + Y, y))
                hidden_until = count_lanes(lanes_above(nodes, leaf + Z, z))
                splice_lanes(nodes, leaf + Y, hidden_from, hidden_until, y, FAR)
                splice_lanes(nodes, leaf + Z, hidden_from, hidden_until, z, -1)
            elif rank < len(fronts):
                if rank == n_fronts:
                    fronts[rank, _ROOT], fronts[rank, _HEIGHT] = new_root(nodes, n_nodes, 0), 0
                    n_fronts, n_nodes = n_fronts + 1, n_nodes + 1
                elif is_full(nodes, fronts[rank, _ROOT]):
                    fronts[rank, _ROOT] = new_root(nodes, n_nodes, fronts[rank, _ROOT])
                    fronts[rank, _HEIGHT] += 1
                    n_nodes += 1
                n_nodes = add_step(nodes, n_nodes, fronts[rank, _ROOT], fronts[rank, _HEIGHT], y, z)
    return len(ys), n_fronts, n_nodes


@subroutine
def _bound(
    ys: np.ndarray,
    zs: np.ndarray,
    n_open: int,
    fronts: np.ndarray,
    nodes: np.ndarray,
    searches: np.ndarray,
) -> None:
    """Finish the first `n_open` searches, a probe of each at a time: gallop, then bisect."""
    stride = 1
    while n_open:
        height = 0
        for k in range(n_open):
            front = np.uint64(searches[np.uint64(searches[k, _OPEN]), _PROBE])
            searches[k, _AT], height = fronts[front, _ROOT], max(height, fronts[front, _HEIGHT])
        for _ in range(height):
            for k in range(n_open):
                i, node = np.uint64(searches[k, _OPEN]), searches[k, _AT]
                child = child_of(nodes, node, count_lanes(lanes_below(nodes, node + Y, ys[i])) - 1)
                searches[k, _AT] = child if child else node
        n_left = 0
        for k in range(n_open):
            i, node = np.uint64(searches[k, _OPEN]), searches[k, _AT]
            below = lanes_below(nodes, node + Y, ys[i]) & lanes_below(nodes, node + Z, zs[i])
            beaten, probe = -np.int64(below != 0), searches[i, _PROBE]  # All bits, or none.
            least = searches[i, _LEAST] = max(searches[i, _LEAST], (probe + 1) & beaten)
            beyond = searches[i, _BEYOND] = min(searches[i, _BEYOND], probe | beaten & FAR)
            middle = (least + beyond) >> 1
            upward, downward = min(middle, probe + stride), max(middle, probe - stride)
            searches[i, _PROBE] = upward & beaten | downward & ~beaten
            searches[np.uint64(n_left), _OPEN] = i
            n_left += least < beyond
        n_open, stride = n_left, min(2 * stride, FAR)
