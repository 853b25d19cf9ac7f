"""A staircase in a B-tree, so that a long one stays cheap to edit.

A *staircase* is a list of *steps* (y, z) in which y ascends and z descends. A new step *hides*
those that exceed it in both. Every staircase starts with a step left of and above all others.

nodes : (nodes, 3, 16), flat; a node is known by its offset
    For each entry, y and z of the first step under it, and its child's number, which in a leaf is
    0. Unused entries are (`FAR`, -1, 0).
"""

import numpy as np

from pderank._machine.compile import subroutine
from pderank._machine.lanes import FAR, LANES, count_lanes, lanes_above, lanes_below, splice_lanes

Y, Z, _CHILD, NODE = range(0, 4 * LANES, LANES)


@subroutine
def add_step(nodes: np.ndarray, n_nodes: int, node: int, height: int, y: int, z: int) -> int:
    """Put (y, z) in place of the steps it hides, under a node with room; return `n_nodes`."""
    while True:
        start = count_lanes(lanes_below(nodes, node + Y, y))
        stop = count_lanes(lanes_above(nodes, node + Z, z))
        if height == 0 or start < stop:
            break
        child = child_of(nodes, node, start - 1)
        if is_full(nodes, child):
            twin = n_nodes * NODE
            n_nodes += 1
            for i in range(NODE - LANES // 2):
                nodes[twin + i] = nodes[child + LANES // 2 + i]
            _splice(nodes, child, LANES // 2, LANES, FAR, -1, 0)
            _splice(nodes, twin, LANES // 2, LANES, FAR, -1, 0)
            _splice(nodes, node, start, start, nodes[twin + Y], nodes[twin + Z], twin)
        else:
            node, height = child, height - 1
    # The hidden steps start under `left` and end under `right`, whose first step becomes (y, z).
    left, right = child_of(nodes, node, start - 1), child_of(nodes, node, stop - 1)
    _splice(nodes, node, start, stop, y, z, right)
    for _ in range(height):
        start = count_lanes(lanes_below(nodes, left + Y, y))
        stop = count_lanes(lanes_above(nodes, right + Z, z))
        _splice(nodes, left, start, LANES, FAR, -1, 0)
        _splice(nodes, right, 0, stop, y, z, child_of(nodes, right, stop - 1))
        left, right = child_of(nodes, left, start - 1), child_of(nodes, right, 0)
    return n_nodes


@subroutine
def new_root(nodes: np.ndarray, n_nodes: int, child: int) -> int:
    _splice(nodes, n_nodes * NODE, 0, LANES, -1, FAR, child)
    return n_nodes * NODE


@subroutine
def _splice(nodes: np.ndarray, node: int, start: int, stop: int, y: int, z: int, to: int) -> None:
    splice_lanes(nodes, node + Y, start, stop, y, FAR)
    splice_lanes(nodes, node + Z, start, stop, z, -1)
    splice_lanes(nodes, node + _CHILD, start, stop, to // NODE, 0)


@subroutine
def child_of(nodes: np.ndarray, node: int, entry: int) -> int:
    return nodes[np.uint64(node + _CHILD + entry)] * NODE


@subroutine
def is_full(nodes: np.ndarray, node: int) -> bool:
    return nodes[np.uint64(node + Y + LANES - 1)] != FAR
