"""The inner loop of the crowding distance, in Python that also compiles as a kernel."""

import numpy as np

from pderank._machine.compile import kernel


@kernel
def add_gaps(
    values: np.ndarray,
    fronts: np.ndarray,
    order: np.ndarray,
    is_new: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add to `sums` each row's gap between its two neighbours in its front, in one objective.

    `order` and `is_new` are what `sort_rows` gives for the fronts and that objective's keys.
    """
    stop = 0
    while stop < len(order):
        start, n_distinct, least, greatest = stop, 0, np.inf, -np.inf
        while stop < len(order) and fronts[order[stop]] == fronts[order[start]]:
            value = values[order[stop]]
            if abs(value) < np.inf:
                least, greatest = min(least, value), max(greatest, value)
            n_distinct += is_new[stop]
            stop += 1
        if n_distinct == 1 and stop - start > 1:
            continue
        sums[order[start]] = sums[order[stop - 1]] = np.inf
        scale = 0.5 if greatest - least == np.inf else 1.0
        span = scale * greatest - scale * least
        for place in range(start + 1, stop - 1):
            before, after = values[order[place - 1]], values[order[place + 1]]
            if before != after:
                gap = abs(scale * after - scale * before)
                sums[order[place]] += gap / span if gap < np.inf else np.inf
