"""Few rows, in any number of objectives: compare every pair, sixteen pairs at a time."""

import numpy as np

from pderank._machine.compile import kernel
from pderank._machine.intrinsics import prefetch
from pderank._machine.lanes import LANES, greatest_lane, lanes_above

_LOOKAHEAD = 16


def most_pairwise_rows(n_objectives: int) -> int:
    """Up to this many rows, no other algorithm earns back its preparation."""
    return 256 if n_objectives <= 2 else 512 if n_objectives == 3 else 1024


@kernel
def rank_pairwise(
    keys: np.ndarray,
    order: np.ndarray,
    is_new: np.ndarray,
    bounds: np.ndarray,
    cap: int,
    ranks: np.ndarray,
) -> None:
    """Fill `ranks`, at most `cap`, for each stretch of `order` between two `bounds` by itself.

    Within a stretch, `order` and `is_new` are as `sort_rows` gives them.
    """
    n_later = len(keys) - 1  # The order has settled the first key.
    longest = 0
    for stretch in range(len(bounds) - 1):
        longest = max(longest, bounds[stretch + 1] - bounds[stretch])
    room = (longest + LANES) & -LANES
    seen, depths = np.empty(n_later * room, np.int64), np.empty(room, np.int32)
    for stretch in range(len(bounds) - 1):
        n_seen = rank = 0
        for place in range(bounds[stretch], bounds[stretch + 1]):
            ahead = order[min(place + _LOOKAHEAD, len(order) - 1)]
            prefetch(ranks, ahead)
            for j in range(n_later):
                prefetch(keys[j + 1], ahead)
            if is_new[place]:
                for j in range(n_later):
                    seen[j * room + n_seen] = keys[j + 1, order[place]]
                n_seen += 1
        point = -1
        for place in range(bounds[stretch], bounds[stretch + 1]):
            if is_new[place]:
                point += 1
                rank, mask = 0, (1 << point % LANES) - 1
                for first in range(point & -LANES, -1, -LANES):
                    for j in range(n_later):
                        key = seen[np.uint64(j * room + point)]
                        mask &= ~lanes_above(seen, j * room + first, key)
                        if j >= 7 and not mask:  # Any sooner, this branch would be a toss-up.
                            break
                    rank, mask = max(rank, greatest_lane(depths, first, mask)), -1
                rank = min(rank, cap)
                depths[point] = rank + 1
            ranks[order[place]] = rank
