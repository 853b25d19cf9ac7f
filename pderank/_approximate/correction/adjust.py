"""Move a surface towards the targets of the sorted rows, and keep it nondecreasing."""

from dataclasses import replace

import numpy as np

from pderank._approximate.correction.bands import Bands
from pderank._approximate.grid.counts import find_cells
from pderank._approximate.grid.lookup import ONE_CELL
from pderank._approximate.surface.surface import Surface, make_nondecreasing, unit_for
from pderank._machine.compile import kernel

# A node moves by _OVERSHOOT times the weighted mean error of the rows around it. The mean blurs the
# errors, so a step of 1 falls short; from 2 on, the steps would swing.
_OVERSHOOT = 1.7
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
        self.shape, self.deepest = surface.nodes.shape, deepest
        self.positions = np.empty(values.shape, np.uint32)
        # With the number of nodes for that of cells, this finds each cell's first corner.
        self.corners = find_cells(values, surface.lookup, self.shape, threads, self.positions)
        self.offsets = np.zeros(1, np.uint32)
        for stride in surface.nodes.strides:
            self.offsets = np.r_[self.offsets, self.offsets + np.uint32(stride // 4)]

    def gains(self, used: np.ndarray) -> np.ndarray:
        """How far each node moves for a unit of error, if the rows flagged in `used` take part."""
        return _OVERSHOOT / (self._at_nodes(used) + _INERTIA)

    def step(self, surface: Surface, errors: np.ndarray, gains: np.ndarray) -> Surface:
        """`errors` holds each row's target less its rank, or 0 if it takes no part."""
        moved = self._at_nodes(errors / surface.unit)
        moved *= gains
        moved += surface.nodes
        above = moved.clip(0, self.deepest / surface.unit, out=moved).astype(np.int32)
        for axis in range(above.ndim):  # Rows better than all fitted ones stay at rank 0.
            np.moveaxis(above, axis, 0)[0] = 0
        # The least nondecreasing surface above would push all ranks up, so take its mean with the
        # greatest one below. That is the same thing, seen backwards and upside down.
        below = -above.ravel()[::-1]
        make_nondecreasing(above)
        make_nondecreasing(below.reshape(self.shape))
        above -= below[::-1].reshape(self.shape)
        above >>= 1
        return replace(surface, nodes=above)

    def _at_nodes(self, amounts: np.ndarray) -> np.ndarray:
        totals, shares = np.zeros(self.shape, np.float32), np.empty(len(self.offsets), np.float32)
        amounts = amounts.astype(np.float32)
        _spread(amounts, self.positions, self.corners, self.offsets, shares, totals.reshape(-1))
        return totals


@kernel
def _spread(
    amounts: np.ndarray,
    positions: np.ndarray,
    corners: np.ndarray,
    offsets: np.ndarray,
    shares: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add each row's amount to the 2**d corners of its cell.

    amounts, corners: (rows,). positions: (d, rows). totals: (nodes,).
    offsets: (2**d,), from a cell's first corner to each. shares: (2**d,), scratch.
    """
    for row in range(len(amounts)):
        shares[0] = amounts[row]
        for j in range(len(positions)):
            position, done = np.int64(positions[j, row]), np.uint64(1 << j)
            within = ((position - 1) & (ONE_CELL - 1)) + 1 if position else 0
            far = np.float32(within) * np.float32(1 / ONE_CELL)
            for k in range(done):
                shares[done + k] = shares[k] * far
                shares[k] -= shares[done + k]
        for k in range(len(offsets)):
            totals[np.uint64(corners[row] + offsets[k])] += shares[k]
