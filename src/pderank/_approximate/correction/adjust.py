"""Move a surface towards the targets of the sorted rows, and keep it nondecreasing."""

from dataclasses import replace

import numpy as np

from pderank._approximate.correction.adjust_loops import share_errors
from pderank._approximate.correction.bands import Bands
from pderank._approximate.grid.counts import find_cells
from pderank._approximate.surface.surface import Surface, make_nondecreasing, unit_for
from pderank._machine.threads import map_tasks

# A node moves by _OVERSHOOT times the weighted mean error of the rows around it. The mean blurs the
# errors, so a step of 1 falls short; from 2 on, the steps would swing.
_OVERSHOOT = 1.7
_FEW_ROWS = 2**15
_INERTIA = 0.3  # As if this many rows at each node had no error: a faint weight moves it little.


def rescaled(surface: Surface, ranks: np.ndarray, targets: np.ndarray, deepest: float) -> Surface:
    """Map the surface through an increasing function that takes some rows' `ranks` to `targets`."""
    bands, top, unit = Bands(ranks), surface.deepest + 1, unit_for(deepest)
    centres, means = bands.centres, np.maximum.accumulate(bands.mean(targets))
    old = np.r_[0, centres, top] / surface.unit
    new = np.r_[0, means, means[-1] * top / max(centres[-1], 1)] / unit
    nodes = np.interp(surface.nodes, old, new).clip(max=deepest / unit).astype(np.int32)
    return replace(surface, nodes=nodes, unit=unit)


class Adjuster:
    """Shares out each row's error among the corners of its cell, by the interpolation's weights."""

    def __init__(self, surface: Surface, values: np.ndarray, deepest: float, threads: int) -> None:
        self.deepest, self.threads = deepest, threads if values.shape[1] > _FEW_ROWS else 1
        self.positions, shape = np.empty(values.shape, np.uint32), surface.nodes.shape
        # With the number of nodes for that of cells, this finds each cell's first corner.
        self.corners = find_cells(values, surface.lookup, shape, threads, self.positions)
        self.offsets = np.zeros(1, np.uint32)
        for stride in surface.nodes.strides[:-1]:
            self.offsets = np.r_[self.offsets, self.offsets + np.uint32(stride // 4)]

    def step(self, surface: Surface, targets: np.ndarray) -> Surface:
        """A row whose target is NaN takes no part."""
        shape, top = surface.nodes.shape, np.float32(self.deepest / surface.unit)
        sums = self.sums_at_nodes(surface, targets)
        moved = sums[:, 0] / (sums[:, 1] + np.float32(_INERTIA))
        moved *= _OVERSHOOT
        np.add(moved, surface.nodes.ravel(), out=moved, dtype=np.float32)
        above = moved.clip(0, top, out=moved).astype(np.int32).reshape(shape)
        for axis in range(above.ndim):  # Rows better than all fitted ones stay at rank 0.
            np.moveaxis(above, axis, 0)[0] = 0
        # The least nondecreasing surface above would push all ranks up, so take its mean with the
        # greatest one below. That is the same thing, seen backwards and upside down.
        below = -above.ravel()[::-1]
        map_tasks(make_nondecreasing, [above, below.reshape(shape)], self.threads)
        above -= below[::-1].reshape(shape)
        above >>= 1
        return replace(surface, nodes=above)

    def sums_at_nodes(self, surface: Surface, targets: np.ndarray) -> np.ndarray:
        """For each node, its rows' weighted errors in the surface's unit, and their weights."""
        nodes, middle = surface.nodes.ravel(), len(targets) // 2

        def spread(rows: slice) -> np.ndarray:
            sums, goals = np.zeros(2 * len(nodes), np.float32), targets[rows] / surface.unit
            share_errors(goals, rows.start, self.positions, self.corners, self.offsets, nodes, sums)
            return sums

        # Always two halves, so that the rounding does not depend on the number of threads.
        first, second = map_tasks(spread, [slice(0, middle), slice(middle, None)], self.threads)
        return np.add(first, second, out=first).reshape(-1, 2)
