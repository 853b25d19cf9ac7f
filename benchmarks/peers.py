"""Each sorter as a function that takes X and prepares a call which returns front numbers from 0.

Building a library's own input, such as DEAP's individuals, is left out of the call.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace

import moocore
import numpy as np
import paretoset
import pygmo
from deap import base, tools

import pderank

Call = Callable[[], np.ndarray]


def _deap(X: np.ndarray) -> Call:
    fitness = type("Fitness", (base.Fitness,), {"weights": (-1.0,) * X.shape[1]})
    population = [SimpleNamespace(fitness=fitness(row), row=i) for i, row in enumerate(X.tolist())]

    def sort() -> np.ndarray:
        ranks = np.empty(len(X), np.int64)
        for rank, front in enumerate(tools.sortLogNondominated(population, len(X))):
            ranks[[individual.row for individual in front]] = rank
        return ranks

    return sort


SORTERS: dict[str, Callable[[np.ndarray], Call]] = {
    "approximate": lambda X: partial(pderank.approximate_rank, X),
    "exact": lambda X: partial(pderank.exact_rank, X),
    "moocore": lambda X: partial(moocore.pareto_rank, X),
    "paretoset": lambda X: lambda: paretoset.paretorank(X, distinct=False) - 1,
    "pygmo": lambda X: lambda: pygmo.fast_non_dominated_sorting(X)[3],
    "DEAP": _deap,
}

# pygmo lists every dominating pair, so memory stops it before time does.
MOST_ROWS = {"pygmo": 10_000}
