"""Four or more objectives: branch and bound in a k-d tree."""

import numpy as np

from pderank._compile import kernel, subroutine
from pderank._exact.lanes import (
    FAR,
    LANE_BITS,
    LANES,
    empty_lines,
    greatest_lane,
    lanes_above,
    lanes_below,
    last_lane,
)

_EVERY_LANE = (1 << LANES) - 1


def rank_by_kdtree(coordinates: np.ndarray, cap: int, threads: int) -> np.ndarray:
    d, n = coordinates.shape
    order = _tree_order(coordinates)
    sizes = [-(-n // LANES)]
    while sizes[-1] > 1:
        sizes.append(-(-sizes[-1] // LANES))
    levels = np.cumsum([0, *sizes])
    nodes = empty_lines(levels[-1] * (d + 1))
    _build(coordinates, order, levels, nodes.reshape(-1, d + 1, LANES))
    ranks = np.empty(n, np.int64)
    _rank(nodes, levels, d, order, 0, n, cap, ranks)
    return ranks


def _tree_order(coordinates):
    d, n = coordinates.shape
    words = np.arange(n)
    for depth, bits in enumerate(range((n - 1).bit_length(), LANE_BITS, -1)):
        size = 1 << bits
        if depth:
            _key_by(coordinates[depth % d], words)
            whole = n - n % size
            words[:whole].reshape(-1, size).partition(size // 2)
            if n - whole > size // 2:
                words[whole:].partition(size // 2)
    _key_by(coordinates[0], words)
    words[: n - n % LANES].reshape(-1, LANES).sort()
    words[n - n % LANES :].sort()
    return words & FAR


@kernel
def _key_by(coordinate, words):
    for i in range(len(words)):
        point = words[i] & FAR
        words[i] = np.int64(coordinate[np.uint64(point)]) << 32 | point


@kernel
def _build(coordinates, order, levels, nodes):
    d, n = coordinates.shape
    for node in range(len(nodes)):
        for j in range(d + 1):
            for lane in range(LANES):
                nodes[node, j, lane] = FAR if j < d else 0
    for j in range(d):
        for i in range(n):
            nodes[i >> LANE_BITS, j, i % LANES] = coordinates[j, order[i]]
    for level in range(len(levels) - 2):
        for i in range(levels[level + 1] - levels[level]):
            for j in range(d):
                least = FAR
                for lane in range(LANES):
                    least = min(least, nodes[levels[level] + i, j, lane])
                nodes[levels[level + 1] + (i >> LANE_BITS), j, i % LANES] = least


@kernel
def _rank(nodes, levels, d, order, start, stop, cap, ranks):
    size, depths = (d + 1) * LANES, d * LANES
    point = np.empty(d, np.int64)
    masks = np.empty(len(levels), np.int64)
    for i in range(start, stop):
        leaf = (i >> LANE_BITS) * size
        for j in range(d):
            point[j] = nodes[leaf + j * LANES + i % LANES]
        rank = 0
        for top in range(len(levels) - 1):
            level, index = top, i >> (LANE_BITS * (top + 1))
            mask = (1 << ((i >> (LANE_BITS * top)) % LANES)) - 1
            while rank < cap:
                node = (levels[level] + index) * size
                for j in range(d):
                    mask &= lanes_below(nodes, node + j * LANES, point[j])
                if level == 0:
                    rank = max(rank, greatest_lane(nodes, node + depths, mask))
                    break
                mask &= lanes_above(nodes, node + depths, rank)
                while True:
                    if level == 1:
                        while mask:
                            lane = last_lane(mask)
                            mask ^= 1 << lane
                            leaf = (index * LANES + lane) * size
                            found = _EVERY_LANE
                            for j in range(d):
                                found &= lanes_below(nodes, leaf + j * LANES, point[j])
                            rank = max(rank, greatest_lane(nodes, leaf + depths, found))
                    if mask or level == top:
                        break
                    level, index = level + 1, index >> LANE_BITS
                    mask = masks[level] & lanes_above(nodes, (levels[level] + index) * size + depths, rank)
                if not mask:
                    break
                lane = last_lane(mask)
                masks[level] = mask ^ (1 << lane)
                level, index, mask = level - 1, index * LANES + lane, _EVERY_LANE
        ranks[order[i]] = rank
        for level in range(len(levels) - 1):
            index = i >> (LANE_BITS * level)
            slot = (levels[level] + (index >> LANE_BITS)) * size + depths + index % LANES
            nodes[slot] = max(nodes[slot], min(rank + 1, cap))
