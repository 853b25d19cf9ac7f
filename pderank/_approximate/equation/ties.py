"""The upwind scheme extended to tied values; docs/method.md derives it.

Without ties it is the first-order scheme for the paper's equation. With one value a cell it is the
exact recurrence for the longest chain.
"""

from collections.abc import Sequence

import numpy as np

from pderank._approximate.equation.scale import chain_rates
from pderank._machine.compile import kernel, subroutine

# Empirical corrections; `python -m benchmarks.calibrate` scans them.
FREEDOM_POWER = 1.5
SINGLE_ROW_POWER = 0.5
SWITCH_RATE = 0.7

_NEWTON_STEPS = 100
_SETTLED = 0.01  # The method is quadratic, so the error left is about the square of this.
_NEGLIGIBLE = 1e-4


def solve_with_ties(
    counts: np.ndarray,
    tie_chances: Sequence[np.ndarray],
    line_boosts: np.ndarray,
    *,
    single_rows: bool = True,
) -> tuple[np.ndarray, np.ndarray]:
    """The rank and the longest chain at each node, from the distinct rows in each cell.

    `single_rows` says that a count of 1 is a row alone in its cell, and not a scaled count.
    """
    shape, d = np.array(counts.shape, np.int64), counts.ndim
    axes = np.zeros((d, shape.max(), 2))
    for j, chance in enumerate(tie_chances):
        axes[j, : len(chance)] = np.column_stack([chance, 1 - chance**FREEDOM_POWER])
    rates = np.array([chain_rates(d), chain_rates(d) ** (SINGLE_ROW_POWER if single_rows else 1)])
    rates[0, 1] = SWITCH_RATE  # Where only one objective can change.
    chains, ranks = np.zeros(shape + 1), np.zeros(shape + 1)
    strides = np.array(chains.strides, np.int64) // chains.itemsize
    index, work = np.zeros_like(shape), np.zeros((6, d + 1))
    work[_BOOST, :d] = line_boosts
    _sweep(counts.ravel(), shape, strides, axes, rates, index, work, chains.ravel(), ranks.ravel())
    return ranks, chains


# Rows of the work array. The first four have an entry for each axis.
_CHANCE, _FREEDOM, _BOOST, _ALONG, _SUMS, _FALLS = range(6)


@kernel
def _sweep(
    counts: np.ndarray,
    shape: np.ndarray,
    strides: np.ndarray,
    axes: np.ndarray,
    rates: np.ndarray,
    index: np.ndarray,
    work: np.ndarray,
    chains: np.ndarray,
    ranks: np.ndarray,
) -> None:
    d, node = len(shape), 0
    for j in range(d):
        node += strides[j]
    for cell in range(len(counts)):
        longest, occupied = 0.0, 0.0
        for j in range(d):
            work[_ALONG, j] = chains[np.uint64(node - strides[j])]
            longest = max(longest, work[_ALONG, j])
        if counts[cell] > 0:
            site_share = 1.0
            for j in range(d):
                work[_CHANCE, j], work[_FREEDOM, j] = axes[j, index[j], 0], axes[j, index[j], 1]
                site_share *= work[_CHANCE, j]
            occupied = min(counts[cell] * site_share, 1.0)
            if site_share == 1.0:
                longest += occupied
            else:
                n = counts[cell] if occupied < 1 else 1 / site_share
                longest = _longest_chain(n, occupied, d, rates, work)
                free = _only_free_axis(d, work)
                for j in range(d if free >= 0 else 0):
                    # The chain may also come over from the next line anywhere within the cell.
                    beside = node - strides[j]
                    rise = chains[beside] - chains[beside - strides[free]] if j != free else 0.0
                    mass = rates[0, 1] * (1 - occupied) * (1 - work[_CHANCE, free])
                    mass *= n * rise / (n + rise)
                    longest = max(longest, _upper_root(work[_ALONG, free], work[_ALONG, j], mass))
        chains[np.uint64(node)] = longest
        ranks[np.uint64(node)] = longest - occupied  # A row does not count itself.

        j = d - 1
        index[j] += 1
        node += 1
        while j > 0 and index[j] == shape[j]:
            index[j] = 0
            node += strides[j]
            j -= 1
            index[j] += 1


@subroutine
def _only_free_axis(d: int, work: np.ndarray) -> int:
    """The one axis on which the cell has several values, or -1 if there are more."""
    free, n_free = 0, 0
    for j in range(d):
        if work[_CHANCE, j] < 1:
            free, n_free = j, n_free + 1
    return free if n_free == 1 else -1


@subroutine
def _upper_root(one: float, other: float, mass: float) -> float:
    """The larger t with (t - one)(t - other) = mass."""
    return (one + other) / 2 + np.sqrt((one - other) * (one - other) / 4 + mass)


@subroutine
def _longest_chain(n: float, occupied: float, d: int, rates: np.ndarray, work: np.ndarray) -> float:
    """The longest chain through a cell of `n` rows, given the chains into it along each axis."""
    longest, mass = 0.0, n * (1 - occupied)
    n_free, freedom, one, other = 0, 1.0, 0.0, 0.0
    for i in range(d):
        on_a_line = work[_BOOST, i]
        for j in range(d):
            on_a_line *= 1.0 if j == i else work[_CHANCE, j]
        work[_ALONG, i] += n * min(on_a_line, 1.0)
        longest = max(longest, work[_ALONG, i])
        if work[_CHANCE, i] < 1:
            n_free, freedom = n_free + 1, freedom * (1 - work[_CHANCE, i])
            one, other = work[_ALONG, i], one
    if n_free < 2 or mass <= 0:
        return longest
    if n_free == 2:
        return max(longest, _upper_root(one, other, rates[0, 2] * mass * freedom))

    # Newton's method on 1 / total, as the increment over the longest chain so far.
    single_row, increment = 1 if n <= 1 else 0, np.sqrt(mass) / 2
    for _ in range(_NEWTON_STEPS):
        _sum_over_sets(longest, increment, d, work)
        total, fall = 0.0, 0.0
        for m in range(2, d + 1):
            total += mass * rates[single_row, m] * work[_SUMS, m]
            fall += mass * rates[single_row, m] * work[_FALLS, m]
        step = total * (total - 1) / fall
        step = step if step > -0.875 * increment else -0.875 * increment
        increment += step
        if abs(step) < _SETTLED * increment or increment < _NEGLIGIBLE:
            break
    return longest + increment


@subroutine
def _sum_over_sets(longest: float, increment: float, d: int, work: np.ndarray) -> None:
    """Sum the terms of all sets of m moving axes, for each m, and how fast each sum falls.

    They are the coefficients of z**m in the product over axes of (chance + z freedom / rise).
    """
    work[_SUMS, 0], work[_FALLS, 0] = 1.0, 0.0
    for j in range(d):
        inverse_rise = 1 / (increment + (longest - work[_ALONG, j]))
        held, moving = work[_CHANCE, j], work[_FREEDOM, j] * inverse_rise
        work[_SUMS, j + 1], work[_FALLS, j + 1] = 0.0, 0.0
        for m in range(j + 1, 0, -1):
            steeper = work[_FALLS, m - 1] + inverse_rise * work[_SUMS, m - 1]
            work[_FALLS, m] = held * work[_FALLS, m] + moving * steeper
            work[_SUMS, m] = held * work[_SUMS, m] + moving * work[_SUMS, m - 1]
        work[_SUMS, 0] *= held
