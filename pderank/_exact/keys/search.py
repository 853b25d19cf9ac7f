"""Search ascending keys sixteen ways at a step.

A *search tree* is one array. Level 0, the keys themselves, starts at its middle. Each further
level holds every sixteenth key of the level below, and starts at half that level's offset.
"""

import numpy as np

from pderank._machine.compile import subroutine
from pderank._machine.lanes import LANE_BITS, LANES, empty_aligned, first_lane, lanes_above


def empty_tree(capacity: int) -> np.ndarray:
    return empty_aligned(2 << (capacity + LANES).bit_length(), np.int64)


def search_tree(ascending: np.ndarray) -> np.ndarray:
    tree = empty_tree(len(ascending))
    offset = len(tree) // 2
    while len(ascending):
        tree[offset : offset + len(ascending)] = ascending
        offset, ascending = offset // 2, ascending[LANES - 1 :: LANES]
    return tree


def search_trees(ascending: np.ndarray) -> np.ndarray:
    """A search tree for each row."""
    unaligned = np.stack([search_tree(row) for row in ascending])
    trees = empty_aligned(unaligned.size, np.int64).reshape(unaligned.shape)
    trees[:] = unaligned
    return trees


@subroutine
def get_key(tree: np.ndarray, index: int) -> int:
    return tree[np.uint64((len(tree) >> 1) + index)]


@subroutine
def set_key(tree: np.ndarray, index: int, key: int) -> None:
    offset = len(tree) >> 1
    tree[np.uint64(offset + index)] = key
    while index & (LANES - 1) == LANES - 1:
        offset, index = offset >> 1, index >> LANE_BITS
        tree[np.uint64(offset + index)] = key


@subroutine
def count_at_most(
    tree: np.ndarray, size: int, keys: np.ndarray, n_keys: int, counts: np.ndarray
) -> None:
    """For each of `keys[:n_keys]`, count how many of the tree's `size` keys do not exceed it.

    The searches descend in step, so that none waits for its own last load.
    """
    top = 0
    while size >> (LANE_BITS * (top + 1)):
        top += 1
    for i in range(n_keys):
        counts[i] = 0
    for level in range(top, -1, -1):
        offset, level_size = len(tree) >> (level + 1), size >> (LANE_BITS * level)
        for i in range(n_keys):
            first = counts[i] * LANES
            # Past the level's end the lanes hold anything.
            counts[i] = min(
                first + first_lane(lanes_above(tree, offset + first, keys[i])), level_size
            )
