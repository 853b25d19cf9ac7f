"""Four or more objectives: branch and bound in a k-d tree.

In the order of the tree's leaves no point comes before one that dominates it, so the leaves can be
ranked one after another. A point's rank is the greatest *depth*, rank plus one, among its
dominators. The search for them starts beside the point's own leaf and works outward. It skips a
subtree whose best corner does not dominate the point or whose greatest depth would not raise its
rank. The sixteen points of a leaf search together, and so share the upper levels' work.

A node has sixteen *entries*, which are points on level 0 and nodes of the level below otherwise.

nodes : (nodes + tasks, objectives + 1, 16), flat
    A vector for each coordinate of the entries' best corners, then one of their depths. Only ranked
    points count, and none of rank `cap`: what such a point dominates, a shallower one does too.
    Until a leaf is ranked, its last vector holds the least ranks that its points can have.
levels : (levels + 1,)
    Each level's first node, then the number of nodes.
"""

from typing import Any

import numpy as np

from pderank._exact.keys.permute import useful_threads
from pderank._exact.sorters.medians import fill_leaves
from pderank._exact.sorters.scales import rescale
from pderank._machine.compile import kernel
from pderank._machine.dominance import dominated, dominating
from pderank._machine.intrinsics import fetch_and_max, fetch_and_min
from pderank._machine.lanes import (
    FAR,
    LANE_BITS,
    LANES,
    empty_aligned,
    first_lane,
    greatest_lane,
    lanes_above,
    lanes_below,
    last_lane,
    least_lane,
    list_lanes,
    raise_lanes,
)
from pderank._machine.threads import run_graph

_EVERY_LANE = (1 << LANES) - 1
_LEAF_BITS = 31 - LANE_BITS  # A *visit* is an int32: a point's lane, then a leaf to search for it.
_LEAST_VISITS = 24  # Visits wait until they are this many, so that their loop seldom ends.
_LEAST_TASK_VALUES = 1 << 12
_MOST_TASKS = 256


def rank_by_kdtree(coordinates: np.ndarray, cap: int, threads: int) -> np.ndarray:
    """Rank points, at most `cap`, using up their permutations, the first of them the identity."""
    n_objectives, n_points = coordinates.shape
    n_leaves, cap = -(-n_points // LANES), min(cap, n_points)
    widths = [n_leaves]
    while widths[-1] > 1 or len(widths) == 1:
        widths.append(-(-widths[-1] // LANES))
    levels = np.cumsum([0, *widths])
    wanted = max(n_leaves // _MOST_TASKS, _LEAST_TASK_VALUES // (n_objectives * LANES))
    step = 1 << wanted.bit_length()  # A task is a subtree of this many leaves.
    starts = range(0, n_leaves, step)
    nodes = empty_aligned((levels[-1] + len(starts)) * (n_objectives + 1) * LANES, np.int32)
    tree = nodes.reshape(-1, n_objectives + 1, LANES)
    rescale(coordinates, useful_threads(threads, n_points))
    order = fill_leaves(coordinates, tree[:n_leaves], useful_threads(threads, 8 * n_points))
    tree[n_leaves:, :-1], tree[n_leaves:, -1] = FAR, 0
    tree[n_leaves - 1, -1, (n_points - 1) % LANES + 1 :] = cap
    ranks = np.empty(n_points, np.int64)

    def rank_task(task: int) -> None:
        start, stop = starts[task], min(starts[task] + step, n_leaves)
        masks = np.empty(len(levels), np.int64)
        visits = np.empty(_LEAST_VISITS + LANES * (LANES + 1), np.int32)
        spare = levels[-1] + task
        _rank_leaves(
            nodes, levels, n_objectives, start, stop, cap, spare, masks, visits, order, ranks
        )

    if threads == 1 or len(starts) < 4:
        for task in range(len(starts)):
            rank_task(task)
    else:
        run_graph(rank_task, _may_dominate(tree[:n_leaves], starts), threads)
    return ranks


def _may_dominate(leaves: np.ndarray, starts: range) -> np.ndarray:
    """Entry (i, j) says whether a point of task i may dominate one of task j, by their boxes."""
    tasks = [leaves[start : start + starts.step] for start in starts]
    best = np.array([task.min(axis=0) for task in tasks]).min(axis=2)
    worst = np.array([task.max(axis=0) for task in tasks]).max(axis=2)
    before = np.triu(np.ones((len(tasks), len(tasks)), bool), 1)
    for j in range(leaves.shape[1] - 1):
        before &= best[:, j, None] < worst[:, j]
    return before


@kernel
def _rank_leaves(
    nodes: np.ndarray,
    levels: np.ndarray,
    n_objectives: int,
    start: int,
    stop: int,
    cap: int,
    spare: int,
    masks: np.ndarray,
    visits: np.ndarray,
    order: np.ndarray,
    ranks: np.ndarray,
) -> None:
    """Rank a range of leaves, whose dominators in other leaves are ranked, and enter them above.

    `spare` is a node for this call's own use. `masks` is room for each level's unvisited entries.
    """
    depths = n_objectives * LANES  # Where a node's last vector starts.
    size, root_level, n_visits = depths + LANES, len(levels) - 2, 0
    worst = spare * size  # The leaf's worst corner.
    for leaf in range(start, stop):
        own = leaf * size
        bounds = own + depths
        asking = lanes_below(nodes, bounds, cap)
        for field in range(0, depths, LANES):
            nodes[np.uint64(worst + field)] = greatest_lane(nodes, own + field, asking)
        if leaf > start:  # Along a chain, the point before the leaf spares most of the search.
            last = own - size + LANES - 1
            behind = dominated(nodes, own, last, depths, asking)
            raise_lanes(nodes, bounds, behind, nodes[np.uint64(last + depths)])
        is_stale = True  # Whether the leaf's points may raise each other's bounds.
        for top in range(1, root_level + 1):  # Search the earlier entries of each ancestor.
            level, index = top, leaf >> (LANE_BITS * top)
            mask: Any = (1 << (leaf >> (LANE_BITS * (top - 1))) % LANES) - 1
            asking = lanes_below(nodes, bounds, cap) if mask else 0  # Whom the node may raise.
            while asking:
                node = (levels[np.uint64(level)] + index) * size
                if level == 1:  # Most of the work, so done point by point and without branches.
                    while asking:
                        lane, asking = first_lane(asking), asking & (asking - 1)
                        deeper = lanes_above(nodes, node + depths, nodes[np.uint64(bounds + lane)])
                        found = dominating(nodes, node, own + lane, depths, mask & deeper)
                        visit = lane << _LEAF_BITS | index * LANES
                        n_visits = list_lanes(visits, n_visits, found, visit)
                    mask = 0
                else:
                    mask &= lanes_above(nodes, node + depths, least_lane(nodes, bounds, asking))
                    mask, asking = dominating(nodes, node, worst, depths, mask), 0
                while not asking:
                    while not mask and level < top:
                        level, index = level + 1, index >> LANE_BITS
                        mask = masks[np.uint64(level)]
                    if not mask:
                        break
                    lane = last_lane(mask)
                    mask ^= 1 << lane
                    entry = (levels[np.uint64(level)] + index) * size + lane
                    shallower = lanes_below(nodes, bounds, nodes[np.uint64(entry + depths)])
                    asking = dominated(nodes, own, entry, depths, shallower)
                    if asking:
                        masks[np.uint64(level)] = mask
                        level, index, mask = level - 1, index * LANES + lane, _EVERY_LANE
                if n_visits >= _LEAST_VISITS or not asking:
                    for i in range(n_visits):
                        point = own + (visits[i] >> _LEAF_BITS)
                        other = (visits[i] & ((1 << _LEAF_BITS) - 1)) * size
                        found = dominating(nodes, other, point, depths, _EVERY_LANE)
                        bound = np.uint64(point + depths)
                        nodes[bound] = max(
                            nodes[bound], greatest_lane(nodes, other + depths, found)
                        )
                    n_visits, is_stale = 0, is_stale or n_visits > 0
            if is_stale and (top <= 2 or top == root_level):  # Early, it shortens the search.
                is_stale = False
                for lane in range(LANES - 1):
                    depth = min(nodes[np.uint64(bounds + lane)] + 1, cap)
                    found = dominated(nodes, own, own + lane, depths, _EVERY_LANE)
                    raise_lanes(nodes, bounds, found, depth)
        counted = lanes_below(nodes, bounds, cap)
        for lane in range(LANES):
            rank = nodes[np.uint64(bounds + lane)]
            nodes[np.uint64(bounds + lane)] = rank + 1 if rank < cap else 0
            if leaf * LANES + lane < len(order):
                ranks[np.uint64(order[np.uint64(leaf * LANES + lane)])] = rank
        for field in range(0, size, LANES):  # Other threads may be entering theirs.
            least, deepest = (
                least_lane(nodes, own + field, counted),
                greatest_lane(nodes, bounds, counted),
            )
            for level in range(1, root_level + 1):
                index = leaf >> (LANE_BITS * (level - 1))
                slot = (levels[level] + (index >> LANE_BITS)) * size + field + index % LANES
                if field < depths and least < nodes[np.uint64(slot)]:
                    fetch_and_min(nodes, slot, least)
                elif field == depths and deepest > nodes[np.uint64(slot)]:
                    fetch_and_max(nodes, slot, deepest)
