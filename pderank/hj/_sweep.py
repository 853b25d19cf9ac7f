"""One pass over the grid that solves the factored equation, a wavefront at a time.

The grid is read as a matrix: its leading axes number the rows, the others the columns. A node needs
only nodes above it and to its left, so those on one antidiagonal are independent and are solved
together in vector registers. Recent antidiagonals are kept side by side in a ring, where the
neighbours of a wavefront along any axis are contiguous.

Dividing the factor of axis i by its coefficient of w turns it into w - p_i, where p_i is a weighted
sum of the nodes behind. The equation at a node is then prod(w - p_i) = g, with g = f / coefficients.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from pderank import stencils
from pderank._compile import kernel
from pderank.hj._roots import SCRATCH_ROWS, largest_roots

# A wavefront this long fills the vector loops; a longer one only spills out of the cache.
_LONG_WAVEFRONT = 128


def sweep(
    f: np.ndarray, reach: Sequence[np.ndarray], order: int, absolute: float, relative: float
) -> tuple[np.ndarray, int]:
    """Solve prod_i (w + reach[i] * backward difference of w along axis i) = f.

    A node takes the difference of the given order if it has that many nodes behind it on every
    axis and |F_k - F_1| <= absolute + relative * f; otherwise it takes order 1. An infinite
    `absolute` turns the filter off. `reach[i][0]` must be 0.

    Returns w and the number of nodes that took the given order.
    """
    shape, d = f.shape, f.ndim
    split = _split(shape)
    n_rows, n_columns = math.prod(shape[:split]), math.prod(shape[split:])
    orders = (order, 1) if 1 < order < min(shape) else (1,)
    weights = np.zeros((len(orders), orders[0] + 1))
    # Rows are tabulated last to first, the order in which a wavefront meets them.
    pull = np.zeros((len(orders), d, max(n_rows, n_columns)))
    scale = np.ones((len(orders), 2, max(n_rows, n_columns)))
    lags = np.zeros((d, 2), np.int64)
    for scheme, k in enumerate(orders):
        weights[scheme, : k + 1] = _backward_weights(k)
        for axis in range(d):
            side = int(axis >= split)
            axes = shape[split:] if side else shape[:split]
            stride = math.prod(shape[axis + 1 : d if side else split])
            lags[axis] = stride, stride * side
            index = np.arange(math.prod(axes)) // stride % shape[axis]
            index = index if side else index[::-1]
            inverse = 1 / (1 + weights[scheme, 0] * reach[axis])
            pull[scheme, axis, : len(index)] = (-reach[axis] * inverse)[index]
            if k > 1:
                inverse[:k] = np.nan  # Too near the boundary: no test accepts a NaN.
            scale[scheme, side, : len(index)] *= inverse[index]

    longest = min(n_rows, n_columns)
    margin = orders[0] * int(lags[:, 1].max())
    ring = np.zeros((orders[0] * int(lags[:, 0].max()) + 1, margin + n_columns))
    w = np.empty(shape)
    n_accepted = _sweep_wavefronts(
        f.reshape(-1),
        w.reshape(-1),
        n_rows,
        n_columns,
        weights,
        pull,
        scale,
        lags,
        ring,
        float(absolute),
        float(relative),
        np.zeros((len(orders), d, longest)),
        np.zeros((6, longest)),
        np.zeros((SCRATCH_ROWS + d, longest)),
    )
    return w, math.prod(n - 1 for n in shape) if order == 1 else n_accepted


@cache
def _backward_weights(order: int) -> tuple[float, ...]:
    return tuple(map(float, stencils.backward(order).weights))


def _split(shape: tuple[int, ...]) -> int:
    """How many leading axes number the rows: as many as leave the wavefronts long."""

    def wavefront(split: int) -> int:
        return min(math.prod(shape[:split]), math.prod(shape[split:]), _LONG_WAVEFRONT)

    return max(range(len(shape), -1, -1), key=wavefront)


@kernel
def _sweep_wavefronts(
    f, w, n_rows, n_columns, weights, pull, scale, lags, ring, absolute, relative, p, work, scratch
):
    n_schemes, d = p.shape[:2]
    depth, margin = len(ring), ring.shape[1] - n_columns
    density, g, high, low, monotone = work[0], work[1], work[2], work[3], work[4]
    last = n_schemes - 1
    n_accepted = 0
    slot = 0
    for front in range(n_rows + n_columns - 1):
        first = max(0, front - n_rows + 1)
        n = min(n_columns, front + 1) - first
        column, row = np.uint64(first), np.uint64(n_rows - 1 - front + first)
        node = (front - first) * n_columns + first
        for c in range(n):
            density[c] = f[np.uint64(node - c * (n_columns - 1))]

        for scheme in range(n_schemes):
            order = 1 if scheme == last else weights.shape[1] - 1
            for axis in range(d):
                at = column if lags[axis, 1] else row
                for k in range(1, order + 1):
                    behind = slot - k * lags[axis, 0]
                    start = np.uint64(margin + first - k * lags[axis, 1])
                    weight = weights[scheme, k]
                    for c in range(n):
                        term = (
                            weight
                            * pull[scheme, axis, at + np.uint64(c)]
                            * ring[behind, start + np.uint64(c)]
                        )
                        p[scheme, axis, c] = term if k == 1 else p[scheme, axis, c] + term

        n_rejected = n
        for scheme in range(n_schemes):
            for c in range(n):
                g[c] = (
                    density[c]
                    * scale[scheme, 0, row + np.uint64(c)]
                    * scale[scheme, 1, column + np.uint64(c)]
                )
            largest_roots(p[scheme], g, n, scratch, low if scheme == last else high)
            if scheme == last:
                break
            for c in range(n):
                monotone[c] = 1 / (
                    scale[1, 0, row + np.uint64(c)] * scale[1, 1, column + np.uint64(c)]
                )
            for axis in range(d):
                for c in range(n):
                    factor = high[c] - p[1, axis, c]
                    monotone[c] *= factor if factor >= 0 else np.nan
            for c in range(n):
                passes = abs(monotone[c] - density[c]) <= absolute + relative * density[c]
                accepted = (passes | (absolute == np.inf)) & (g[c] == g[c])
                monotone[c] = 1.0 if accepted else 0.0
                n_rejected -= accepted
            if n_rejected == 0:
                break
        n_accepted += n - n_rejected

        start = np.uint64(margin + first)
        for c in range(n):
            a, b = high[c], low[c]
            ring[slot, start + np.uint64(c)] = a if monotone[c] else b
        for c in range(n):
            w[np.uint64(node - c * (n_columns - 1))] = ring[slot, start + np.uint64(c)]
        slot = slot + 1 if slot + 1 < depth else 0
    return n_accepted
