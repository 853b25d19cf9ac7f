"""The update at a node: the largest root of (w - p_1) ... (w - p_d) = g, for many nodes at once.

The root is found as the increment t over the largest p, which solves t Q(t) = g with
Q(t) = prod(t + gap_i). On w itself a tiny g would round a factor to zero.
"""

import math

import numpy as np

from pderank._machine.compile import subroutine

# Halley's method is cubic: after a relative step this small, the error is below rounding.
_SETTLED = 1e-5
_MOST_STEPS = 60
# Smaller values count as zero, which keeps slow subnormal numbers out of the iteration.
_TINY = 1e-300
# Read as an integer, a positive float is close to a multiple of its logarithm plus a constant.
_OCTAVE = 1 << 52
_BITS_OF_ONE = 1023 * _OCTAVE

SCRATCH_ROWS = 4


@subroutine
def largest_roots(
    p: np.ndarray, g: np.ndarray, n: np.uint64, scratch: np.ndarray, roots: np.ndarray
) -> None:
    """Fill `roots[:n]` from `p[:, :n]` and `g[:n]`; `scratch` has SCRATCH_ROWS + d rows."""
    d = len(p)
    if d == 2:
        for c in range(n):
            half_gap = 0.5 * abs(p[0, c] - p[1, c])
            rise = g[c] / (half_gap + math.sqrt(half_gap * half_gap + g[c]))
            roots[c] = max(p[0, c], p[1, c]) + (rise if g[c] > _TINY else 0.0)
        return

    # Rows of the scratch array: t, Q, Q', Q'' / 2, and then every p but the largest.
    t, q, slope, bend, others = 0, 1, 2, 3, SCRATCH_ROWS - 1
    for c in range(n):
        roots[c] = p[0, c]
        # Start near g^(1/d), the increment if all gaps were 0.
        bits = _BITS_OF_ONE + int((np.float64(g[c]).view(np.int64) - _BITS_OF_ONE) * (1 / d))
        scratch[t, c] = np.int64(bits).view(np.float64) if g[c] > _TINY else 0.0
    for axis in range(1, d):
        for c in range(n):
            scratch[others + axis, c] = min(roots[c], p[axis, c])
            roots[c] = max(roots[c], p[axis, c])

    for _ in range(_MOST_STEPS):
        for axis in range(1, d):
            for c in range(n):
                factor = scratch[t, c] + (roots[c] - scratch[others + axis, c])
                q0, q1, q2 = scratch[q, c], scratch[slope, c], scratch[bend, c]
                if axis == 1:
                    q0, q1, q2 = 1.0, 0.0, 0.0
                scratch[q, c] = q0 * factor
                scratch[slope, c] = q1 * factor + q0
                scratch[bend, c] = q2 * factor + q1
        unsettled = 0
        for c in range(n):
            old = scratch[t, c]
            q0, q1, q2 = (
                (scratch[q, c], scratch[slope, c], scratch[bend, c]) if d > 1 else (1.0, 0.0, 0.0)
            )
            inverse = 1 / (q0 + old * q1)
            newton = (old * q0 - g[c]) * inverse
            new = old - newton / (1 - newton * inverse * (q1 + old * q2))
            # Far from the root, Newton's method on the logarithms crosses any range in a few steps.
            miss = np.float64(g[c]).view(np.int64) - np.float64(old * q0).view(np.int64)
            leap = np.float64(old).view(np.int64) + int(miss * (q0 * inverse))
            new = np.int64(leap if leap > 0 else 0).view(np.float64) if abs(miss) > _OCTAVE else new
            new = new if old > _TINY else 0.0
            scratch[t, c] = new
            unsettled += abs(new - old) > _SETTLED * old
        if unsettled == 0:
            break
    for c in range(n):
        roots[c] += scratch[t, c]
