"""From the rows in each cell to the rank at each node."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from pderank._approximate.axes import cells_per_log_quantile
from pderank._approximate.density import smooth
from pderank._approximate.grid import Grid
from pderank._approximate.scale import chain_rates, expected_rank
from pderank._approximate.settings import Settings
from pderank._approximate.ties import solve_with_ties

# In cells, whose size already follows the data. Wider kernels blur thin fronts and gain nothing.
_AUTO_BANDWIDTH = 1 / 3
# The paper's threshold sqrt(h) suits an f near 1; an estimated f can be in the hundreds.
_RELATIVE_THRESHOLD = 4.0
_SEPARATE_VALUES = 0.1  # The tie chance from which a cell's rows are not smoothed into others.


class Solution(NamedTuple):
    ranks: np.ndarray
    density: np.ndarray
    scheme: str
    bandwidth: float
    high_order_fraction: float


def solve_ranks(counts: np.ndarray, grid: Grid, settings: Settings) -> Solution:
    """`counts` holds the estimated number of distinct rows in each cell."""
    automatic = 0.0 if grid.tied else _AUTO_BANDWIDTH
    bandwidth = automatic if isinstance(settings.bandwidth, str) else settings.bandwidth
    if grid.tied:
        return _solve_tied(counts, grid, bandwidth)
    return _solve_continuous(counts, grid, bandwidth, settings.order, settings.filtered)


def _solve_continuous(
    counts: np.ndarray, grid: Grid, bandwidth: float, order: int, filtered: bool
) -> Solution:
    from pderank.hj._sweep import sweep  # Tied data need not wait for this import.

    d, n_distinct = counts.ndim, counts.sum()
    density = counts / n_distinct
    for axis, cut in enumerate(grid.cuts):
        density = smooth(density, axis, np.diff(cut.edges), bandwidth, at_nodes=True)
    reach = [d * cells_per_log_quantile(cut.edges, grid.stretch) for cut in grid.cuts]
    threshold = min(grid.shape) ** -0.5 if filtered else math.inf
    w, n_high_order = sweep(
        density, reach, order, threshold, _RELATIVE_THRESHOLD * threshold if filtered else 0.0
    )
    if not filtered and not np.abs(w).max() <= 4 * density.max() ** (1 / d):
        raise ValueError(
            f"the unfiltered scheme of order {order} is unstable on this data; "
            "use filtered=True or a lower order"
        )
    w *= reduce(
        np.multiply.outer, [cut.edges ** (1 / d) for cut in grid.cuts], n_distinct ** (1 / d)
    )
    scheme = "monotone" if order == 1 else "filtered" if filtered else "unfiltered"
    return Solution(expected_rank(w, d), density, scheme, bandwidth, n_high_order / w.size)


def _solve_tied(counts: np.ndarray, grid: Grid, bandwidth: float) -> Solution:
    n_distinct, widths = counts.sum(), [np.diff(cut.edges) for cut in grid.cuts]
    volumes = reduce(np.multiply.outer, widths)
    if bandwidth:
        for axis, cut in enumerate(grid.cuts):
            barriers = cut.tie_chance >= _SEPARATE_VALUES
            counts = smooth(
                counts, axis, widths[axis], bandwidth, at_nodes=False, barriers=barriers
            )
        counts *= volumes
    ranks = solve_with_ties(counts, [cut.tie_chance for cut in grid.cuts], chain_rates(counts.ndim))
    counts /= volumes
    counts /= n_distinct
    return Solution(ranks, counts, "ties", bandwidth, 0.0)
