"""Three objectives: one sweep, with a staircase for each front.

A front's staircase holds those of its points so far that are undominated in the last two
coordinates, (y, z): y ascends and z descends. The front dominates a new point exactly if a step
lies below it in both. Each staircase is a B-tree, so that long ones stay cheap to edit.

A node is three vectors: for each entry, y and z of the first step under it, and its child's
number. Every staircase starts with a step that lies left of and above all points.
"""

import numpy as np

from pderank._machine.compile import kernel, subroutine
from pderank._machine.lanes import (
    FAR,
    LANES,
    count_lanes,
    empty_aligned,
    lanes_above,
    lanes_below,
    splice_lanes,
)

_Y, _Z, _CHILD, _NODE = range(0, 4 * LANES, LANES)
_ROOT, _HEIGHT = range(2)
_SPARE_NODES = 16  # More than one point can use: a new root and a split on every level.


def rank_by_staircases(coordinates: np.ndarray, cap: int) -> np.ndarray:
    """Rank points, at most `cap`, given three permutations of which the first is the identity."""
    _, y, z = coordinates
    n_points = len(y)
    ranks, fronts = np.empty(n_points, np.int64), np.empty((min(cap, n_points), 2), np.int64)
    # The last rank seen in a point's cell of a coarse grid is where its search starts.
    cell_bits = n_points.bit_length() - n_points.bit_length() // 3
    guesses = np.zeros((((n_points - 1) >> cell_bits) + 1,) * 2, np.int64)
    n_ranked, n_fronts, n_nodes = 0, 0, 1  # Node 0 is the margin that `splice_lanes` reads.
    nodes = np.empty(0, np.int32)
    while n_ranked < n_points:
        full, nodes = (
            nodes,
            empty_aligned(_NODE * (8 * n_nodes + n_points // 8 + 4 * _SPARE_NODES), np.int32),
        )
        nodes[: len(full)] = full
        n_ranked, n_fronts, n_nodes = _sweep(
            y, z, n_ranked, n_fronts, n_nodes, fronts, nodes, guesses, cell_bits, ranks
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
    ranks: np.ndarray,
) -> tuple[int, int, int]:
    """Rank from `start` until the points or the nodes run out, and return the three counts."""
    for point in range(start, len(ys)):
        if (n_nodes + _SPARE_NODES) * _NODE > len(nodes):
            return point, n_fronts, n_nodes
        y, z = ys[point], zs[point]
        cell = np.uint64(y >> cell_bits), np.uint64(z >> cell_bits)
        rank, beyond, probe, stride = 0, n_fronts, guesses[cell], 1
        probe -= probe == n_fronts
        while rank < beyond:  # Gallop away from the guess, then bisect.
            if not rank <= probe < beyond:
                probe, stride = (rank + beyond) >> 1, n_fronts
            node = fronts[np.uint64(probe), _ROOT]
            for _ in range(fronts[np.uint64(probe), _HEIGHT]):
                node = _child(nodes, node, count_lanes(lanes_below(nodes, node + _Y, y)) - 1)
            if lanes_below(nodes, node + _Y, y) & lanes_below(nodes, node + _Z, z):
                rank, probe = probe + 1, probe + stride
            else:
                beyond, probe = probe, probe - stride
            stride *= 2
        ranks[point] = guesses[cell] = rank
        if rank == len(fronts):
            continue
        if rank == n_fronts:
            fronts[rank, _ROOT], fronts[rank, _HEIGHT] = _new_root(nodes, n_nodes, 0), 0
            n_fronts, n_nodes = n_fronts + 1, n_nodes + 1
        elif _is_full(nodes, fronts[rank, _ROOT]):
            fronts[rank, _ROOT] = _new_root(nodes, n_nodes, fronts[rank, _ROOT])
            fronts[rank, _HEIGHT] += 1
            n_nodes += 1
        n_nodes = _add_step(nodes, n_nodes, fronts[rank, _ROOT], fronts[rank, _HEIGHT], y, z)
    return len(ys), n_fronts, n_nodes


@subroutine
def _add_step(nodes: np.ndarray, n_nodes: int, node: int, height: int, y: int, z: int) -> int:
    """Put (y, z) in place of the steps it hides, under a node with room; return `n_nodes`."""
    while True:
        start = count_lanes(lanes_below(nodes, node + _Y, y))
        stop = count_lanes(lanes_above(nodes, node + _Z, z))
        if height == 0 or start < stop:
            break
        child = _child(nodes, node, start - 1)
        if _is_full(nodes, child):
            twin = n_nodes * _NODE
            n_nodes += 1
            for i in range(_NODE - LANES // 2):
                nodes[twin + i] = nodes[child + LANES // 2 + i]
            _splice(nodes, child, LANES // 2, LANES, FAR, -1, 0)
            _splice(nodes, twin, LANES // 2, LANES, FAR, -1, 0)
            _splice(nodes, node, start, start, nodes[twin + _Y], nodes[twin + _Z], twin)
        else:
            node, height = child, height - 1
    # The hidden steps start under `left` and end under `right`, whose first step becomes (y, z).
    left, right = _child(nodes, node, start - 1), _child(nodes, node, stop - 1)
    _splice(nodes, node, start, stop, y, z, right)
    for _ in range(height):
        start = count_lanes(lanes_below(nodes, left + _Y, y))
        stop = count_lanes(lanes_above(nodes, right + _Z, z))
        _splice(nodes, left, start, LANES, FAR, -1, 0)
        _splice(nodes, right, 0, stop, y, z, _child(nodes, right, stop - 1))
        left, right = _child(nodes, left, start - 1), _child(nodes, right, 0)
    return n_nodes


@subroutine
def _new_root(nodes: np.ndarray, n_nodes: int, child: int) -> int:
    _splice(nodes, n_nodes * _NODE, 0, LANES, -1, FAR, child)
    return n_nodes * _NODE


@subroutine
def _splice(nodes: np.ndarray, node: int, start: int, stop: int, y: int, z: int, to: int) -> None:
    splice_lanes(nodes, node + _Y, start, stop, y, FAR)
    splice_lanes(nodes, node + _Z, start, stop, z, -1)
    splice_lanes(nodes, node + _CHILD, start, stop, to // _NODE, 0)


@subroutine
def _child(nodes: np.ndarray, node: int, entry: int) -> int:
    return nodes[np.uint64(node + _CHILD + entry)] * _NODE


@subroutine
def _is_full(nodes: np.ndarray, node: int) -> bool:
    return nodes[np.uint64(node + _Y + LANES - 1)] != FAR
