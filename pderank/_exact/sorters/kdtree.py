"""Four or more objectives: branch and bound in a k-d tree.

Points are ordered by halving them at the median of one coordinate after another. No point then
comes before one that dominates it, so they can be ranked in that order. A point's rank is the
greatest *depth*, rank plus one, among its dominators. The search for them starts at the point's
own leaf, and skips a subtree whose best corner does not dominate the point or whose greatest depth
would not raise its rank.

A node has sixteen entries, which are points on level 0 and nodes of the level below otherwise. It
holds one vector for each coordinate of its entries' best corners, then one of their depths.
"""

from typing import Any

import numpy as np

from pderank._exact.keys.permute import useful_threads
from pderank._exact.sorters.medians import median_order
from pderank._machine.compile import kernel, subroutine
from pderank._machine.lanes import (
    FAR,
    LANE_BITS,
    LANES,
    empty_aligned,
    greatest_lane,
    lanes_above,
    lanes_below,
    last_lane,
)
from pderank._machine.threads import map_tasks

_EVERY_LANE: Any = np.int64((1 << LANES) - 1)  # As a Python int it would compile twice.
_BATCH_LEVELS = 3  # A batch is the points under one node of this many levels.
_BATCH = LANES**_BATCH_LEVELS
_TASK = 512  # Points that a thread takes at a time.
_LEAST_THREADED_VISITS = 64 * _BATCH  # A few milliseconds of work.
_MOST_THREADS = 4  # A batch is done before more could be started.


def rank_by_kdtree(coordinates: np.ndarray, cap: int, threads: int) -> np.ndarray:
    """Rank points, at most `cap`, given permutations of which the first is the identity."""
    n_objectives, n_points = coordinates.shape
    order = median_order(coordinates, useful_threads(threads, 4 * n_points))
    widths = [-(-n_points // LANES)]
    while widths[-1] > 1:
        widths.append(-(-widths[-1] // LANES))
    levels = np.cumsum([0, *widths])  # Where each level's nodes start.
    nodes = empty_aligned(levels[-1] * (n_objectives + 1) * LANES, np.int32)
    tree = nodes.reshape(-1, n_objectives + 1, LANES)
    tree[:, :-1], tree[:, -1] = FAR, 0
    _fill_corners(coordinates, order, levels, tree)
    found = np.zeros(n_points, np.int64)

    def search(start: int, count: int, lowest: int, beyond: int) -> int:
        stop, masks = min(start + count, n_points), np.empty(len(levels), np.int64)
        return _search(nodes, levels, n_objectives, start, stop, lowest, beyond, cap, masks, found)

    def search_earlier_batches(start: int) -> int:
        return search(start, _TASK, _BATCH_LEVELS, len(widths))

    visits = 0
    for batch in range(0, n_points, _BATCH):
        if threads == 1 or visits < _LEAST_THREADED_VISITS:
            visits = search(batch, _BATCH, 0, len(widths))
        else:  # Earlier batches are final, so all points of this one can search them at once.
            tasks = range(batch, min(batch + _BATCH, n_points), _TASK)
            visits = sum(map_tasks(search_earlier_batches, tasks, min(threads, _MOST_THREADS)))
            visits += search(batch, _BATCH, 0, _BATCH_LEVELS)
    ranks = np.empty(n_points, np.int64)
    ranks[order] = found
    return ranks


@kernel
def _fill_corners(
    coordinates: np.ndarray, order: np.ndarray, levels: np.ndarray, tree: np.ndarray
) -> None:
    for j in range(len(coordinates)):
        for i in range(len(order)):
            tree[i >> LANE_BITS, j, i % LANES] = coordinates[j, order[i]]
    for level in range(len(levels) - 2):
        for i in range(levels[level + 1] - levels[level]):
            for j in range(len(coordinates)):
                least = np.int64(FAR)
                for lane in range(LANES):
                    least = min(least, tree[levels[level] + i, j, lane])
                tree[levels[level + 1] + (i >> LANE_BITS), j, i % LANES] = least


@kernel
def _search(
    nodes: np.ndarray,
    levels: np.ndarray,
    n_objectives: int,
    start: int,
    stop: int,
    lowest: int,
    beyond: int,
    cap: int,
    masks: np.ndarray,
    ranks: np.ndarray,
) -> int:
    """Raise `ranks[start:stop]` by what lies under each point's ancestors on a range of levels.

    A search that includes level 0 is the point's last, and enters its depth in the tree. Returns
    the number of nodes visited.
    """
    depths = n_objectives * LANES
    size, visits = depths + LANES, 0
    for i in range(start, stop):
        point, rank = (i >> LANE_BITS) * size + i % LANES, ranks[i]
        for top in range(lowest, beyond):
            level, index = top, i >> (LANE_BITS * (top + 1))
            mask = (1 << (i >> (LANE_BITS * top)) % LANES) - 1  # The entries before the point's.
            while rank < cap:
                node = (levels[np.uint64(level)] + index) * size
                mask = _promising(nodes, node, mask, point, depths, rank)
                visits += 1
                if level == 0:
                    rank, mask = max(rank, greatest_lane(nodes, node + depths, mask)), 0
                while level == 1 and mask:  # Most of the work, so spared the general descent.
                    lane = last_lane(mask)
                    mask ^= 1 << lane
                    leaf = (index * LANES + lane) * size
                    deeper = _promising(nodes, leaf, _EVERY_LANE, point, depths, rank)
                    visits += 1
                    if deeper:
                        rank = greatest_lane(nodes, leaf + depths, deeper)
                        mask &= lanes_above(nodes, node + depths, rank)
                while not mask and level < top:
                    level, index = level + 1, index >> LANE_BITS
                    node = (levels[np.uint64(level)] + index) * size
                    mask = masks[np.uint64(level)] & lanes_above(nodes, node + depths, rank)
                if not mask:
                    break
                lane = last_lane(mask)
                masks[np.uint64(level)] = mask ^ (1 << lane)
                level, index, mask = level - 1, index * LANES + lane, _EVERY_LANE
        ranks[i] = rank
        for level in range(len(levels) - 1 if lowest == 0 else 0):
            index = i >> (LANE_BITS * level)
            slot = np.uint64((levels[level] + (index >> LANE_BITS)) * size + depths + index % LANES)
            nodes[slot] = max(nodes[slot], min(rank + 1, cap))
    return visits


@subroutine
def _promising(nodes: np.ndarray, node: int, mask: int, point: int, depths: int, rank: int) -> int:
    """The entries in `mask` that are deeper than `rank` and whose corner dominates the point."""
    mask &= lanes_above(nodes, node + depths, rank)
    done = 0
    while True:
        first = min(done, depths - 4 * LANES)  # Four at a time; the last four may repeat some.
        for j in range(4):
            field = first + j * LANES
            mask &= lanes_below(nodes, node + field, nodes[np.uint64(point + field)])
        done += 4 * LANES
        if done >= depths or (done > 4 * LANES and not mask):
            return mask
