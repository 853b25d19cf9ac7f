"""The upwind scheme extended to tied values; docs/method.md derives it.

Without ties it is the first-order scheme for the paper's equation. With one value a cell it is the
exact recurrence for the longest chain.
"""

from collections.abc import Sequence

import numpy as np

from pderank._compile import kernel, subroutine

_NEWTON_STEPS = 30
_TOLERANCE = 1e-4


def solve_with_ties(
    counts: np.ndarray, tie_chances: Sequence[np.ndarray], rates: np.ndarray
) -> np.ndarray:
    """The rank at each node, from the number of distinct rows in each cell."""
    shape = np.array(counts.shape, np.int64)
    chances = np.zeros((len(shape), shape.max()))
    for j, chance in enumerate(tie_chances):
        chances[j, : len(chance)] = chance
    chains, ranks = np.zeros((2, *(shape + 1)))
    strides = np.array(chains.strides, np.int64) // chains.itemsize
    index, work = np.zeros_like(shape), np.zeros((3, len(shape)))
    _sweep(
        counts.reshape(-1),
        shape,
        strides,
        chances,
        rates,
        index,
        work,
        chains.ravel(),
        ranks.ravel(),
    )
    return ranks


@kernel
def _sweep(
    counts: np.ndarray,
    shape: np.ndarray,
    strides: np.ndarray,
    chances: np.ndarray,
    rates: np.ndarray,
    index: np.ndarray,
    work: np.ndarray,
    chains: np.ndarray,
    ranks: np.ndarray,
) -> None:
    d = len(shape)
    chance, along, gaps = work[0], work[1], work[2]
    node = 0
    for j in range(d):
        node += strides[j]
    for cell in range(len(counts)):
        longest, share_of_a_site = 0.0, 1.0
        for j in range(d):
            chance[j], along[j] = chances[j, index[j]], chains[node - strides[j]]
            longest = max(longest, along[j])
            share_of_a_site *= chance[j]
        occupied = min(counts[cell] * share_of_a_site, 1.0)
        if share_of_a_site == 1.0:
            longest += occupied
        elif counts[cell] > 0:
            n = counts[cell] if occupied < 1 else 1 / share_of_a_site
            longest = _longest_chain(n, occupied, chance, along, rates, gaps)
        chains[node] = longest
        ranks[node] = longest - occupied  # A row does not count itself.

        j = d - 1
        index[j] += 1
        node += 1
        while j > 0 and index[j] == shape[j]:
            index[j] = 0
            node += strides[j]
            j -= 1
            index[j] += 1


@subroutine
def _longest_chain(
    n: float,
    occupied: float,
    chance: np.ndarray,
    along: np.ndarray,
    rates: np.ndarray,
    gaps: np.ndarray,
) -> float:
    """The longest chain through a cell of `n` rows, given the chains `along` each axis into it."""
    d = len(chance)
    longest, continuous, partly_tied = 0.0, 0, 0
    for i in range(d):
        on_a_line = n
        for j in range(d):
            on_a_line *= 1.0 if j == i else chance[j]
        along[i] += on_a_line
        longest = max(longest, along[i])
        continuous |= (chance[i] == 0) << i
        partly_tied |= (0 < chance[i] < 1) << i

    subset = partly_tied
    while True:
        moving, m, product, mass = subset | continuous, 0, 1.0, n * (1 - occupied)
        for j in range(d):
            if (moving >> j) & 1:
                gaps[m] = longest - along[j]
                product *= gaps[m]
                mass *= 1 - chance[j]
                m += 1
            else:
                mass *= chance[j]
        if m >= 2 and product < mass * rates[m]:
            longest += _increment(gaps, m, mass * rates[m])
        if subset == 0:
            return longest
        subset = (subset - 1) & partly_tied


@subroutine
def _increment(gaps: np.ndarray, m: int, mass: float) -> float:
    """The root t > 0 of (t + gaps[0]) ... (t + gaps[m - 1]) = mass."""
    if m == 2:
        half_sum, half_difference = (gaps[0] + gaps[1]) / 2, (gaps[0] - gaps[1]) / 2
        return max(np.sqrt(half_difference * half_difference + mass) - half_sum, 0.0)
    t = mass ** (1 / m)  # Above the root, from where Newton's method descends to it.
    for _ in range(_NEWTON_STEPS):
        product, slope = 1.0, 0.0
        for j in range(m):
            slope = slope * (t + gaps[j]) + product
            product *= t + gaps[j]
        step = (product - mass) / slope
        t -= step
        if not step > _TOLERANCE * t:
            break
    return max(t, 0.0)
