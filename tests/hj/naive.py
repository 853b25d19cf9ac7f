"""The paper's schemes, written node by node with bisection for the roots."""

import math

import numpy as np

from pderank import stencils


def naive_sweep(f, reach, order, absolute, relative):
    w = np.zeros(f.shape)
    n_high_order = 0
    for node in np.ndindex(f.shape):
        monotone = _factors(w, node, reach, 1)
        value = _largest_root(monotone, f[node])
        if min(node) >= order:
            candidate = _largest_root(_factors(w, node, reach, order), f[node])
            factors = [a * candidate + b for a, b in monotone]
            first_order = math.prod(factors) if min(factors) >= 0 else -math.inf
            if order == 1 or abs(f[node] - first_order) <= absolute + relative * f[node]:
                value = candidate
                n_high_order += 1
        w[node] = value
    return w, n_high_order


def _factors(w, node, reach, order):
    """Each axis's factor as (a, b), for a * w + b."""
    own, *behind = map(float, stencils.backward(order).weights)
    factors = []
    for axis, j in enumerate(node):
        line = w[(*node[:axis], slice(j), *node[axis + 1 :])][::-1]
        known = sum(weight * value for weight, value in zip(behind, line, strict=False))
        factors.append((1 + reach[axis][j] * own, reach[axis][j] * known))
    return factors


def _largest_root(factors, f):
    low = max(-b / a for a, b in factors)
    high = low + f ** (1 / len(factors))
    while low < (middle := (low + high) / 2) < high:
        if math.prod(a * middle + b for a, b in factors) < f:
            low = middle
        else:
            high = middle
    return low
