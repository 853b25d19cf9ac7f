"""Does the paper's filtered second-order difference help inside the scheme for ties?

    python -m benchmarks.second_order_ties

Along each axis whose cells hold many values, the variant here takes the paper's second-order
backward difference, with the density moved to the node. It keeps the result wherever that is within
a threshold of the first-order one. docs/method.md gives the outcome.
"""

import warnings
from functools import partial
from unittest.mock import patch

import numba
import numpy as np

import pderank
from benchmarks.measuring import REAL_TABLES, print_header, print_row, real_table
from pderank._approximate.equation import solve, ties
from pderank._approximate.equation.scale import chain_rates
from pderank._approximate.equation.ties import _ALONG, _BOOST, _CHANCE, _FREEDOM, _longest_chain
from pderank.synthetic import cloud

MANY_VALUES = 0.25  # The tie chance under which a cell counts as continuous.
THRESHOLDS = (0.1, 0.5, 2.0)  # As shares of the first-order rise across the cell.


def solve_filtered(threshold, counts, tie_chances, line_boosts, *, single_rows=True):
    """`ties.solve_with_ties`, plus the change that order 2 makes to the same sweep."""
    shape, d = np.array(counts.shape), counts.ndim
    chances, smooth = np.ones((d, shape.max())), np.zeros((d, shape.max()), bool)
    at_nodes = counts.copy()
    for j, chance in enumerate(tie_chances):
        chances[j, : len(chance)] = chance
        many = chance < MANY_VALUES
        cells = 1 + np.flatnonzero(many[:-2] & many[1:-1] & many[2:])
        smooth[j, cells] = True
        along = np.moveaxis(at_nodes, j, 0)
        along[cells] = (along[cells] + along[cells + 1]) / 2
    rates = chain_rates(d) ** np.array([[1], [ties.SINGLE_ROW_POWER if single_rows else 1]])
    arguments = counts.ravel(), at_nodes.ravel(), shape, chances, smooth, rates, line_boosts
    change = (_sweep(*arguments, threshold) - _sweep(*arguments, -1.0)).reshape(shape + 1)
    ranks, chains = ties.solve_with_ties(counts, tie_chances, line_boosts, single_rows=single_rows)
    return ranks + change, chains + change


@numba.njit
def _sweep(counts, at_nodes, shape, chances, smooth, rates, boosts, threshold):
    d, chains = len(shape), np.zeros((shape + 1).prod())
    strides, index, work = np.ones(d, np.int64), np.zeros(d, np.int64), np.zeros((6, d + 1))
    for j in range(d - 1, 0, -1):
        strides[j - 1] = strides[j] * (shape[j] + 1)
    for cell in range(len(counts)):
        rest, node, before = cell, 0, 0.0
        for j in range(d - 1, -1, -1):
            rest, index[j] = divmod(rest, shape[j])
            node += (index[j] + 1) * strides[j]
        for second in (False, True):
            n, sites = at_nodes[cell] if second else counts[cell], 1.0
            for j in range(d):
                chance, behind = chances[j, index[j]], chains[node - strides[j]]
                before, sites = max(before, behind), sites * chance
                work[_CHANCE, j], work[_FREEDOM, j] = chance, 1 - chance**ties.FREEDOM_POWER
                work[_ALONG, j], work[_BOOST, j] = behind, boosts[j]
                if second and smooth[j, index[j]]:
                    # The difference is 1.5 (t - p). Dividing the rows by 1.5, and multiplying the
                    # chance of staying by it, scales just the steps that move along this axis.
                    work[_ALONG, j] = (4 * behind - chains[node - 2 * strides[j]]) / 3
                    work[_CHANCE, j] *= 1.5
                    work[_FREEDOM, j] = 1 - (1.5 * chance) ** ties.FREEDOM_POWER
                    n /= 1.5
            occupied = min(counts[cell] * sites, 1.0)
            n = n if occupied < 1 else 1 / sites
            found = _longest_chain(n, occupied, d, rates, work)
            if not second or abs(found - chains[node]) <= threshold * (chains[node] - before):
                chains[node] = found
    return chains


def errors(X, exact, correct):
    found = pderank.compare(exact, pderank.approximate_rank(X, correct=correct))
    return f"{found.pair_accuracy:.4f} / {found.rank_error:.3f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", pderank.AccuracyWarning)
    tables = {name: real_table(name) for name in REAL_TABLES if len(name.split()) > 3}
    tables |= {f"rounded shell x {d}": cloud("shell", 300_000, d).round(3) for d in (3, 4)}
    tables |= {"one-tied x 3": cloud("one-tied", 300_000, 3)}
    columns = ["order 1", *(f"filter at {threshold}" for threshold in THRESHOLDS)]
    for correct in (False, True):
        print_header(f"Pair accuracy / rank error with correct={correct}", "data", *columns)
        for name, X in tables.items():
            exact = pderank.exact_rank(X)
            cells = [errors(X, exact, correct)]
            for threshold in THRESHOLDS:
                with patch.object(solve, "solve_with_ties", partial(solve_filtered, threshold)):
                    cells.append(errors(X, exact, correct))
            print_row(name, *cells)
