"""What the exact ranks of the sample say about the ranks in the whole table.

A row's *target* is the rank that the surface should give it. If the sample holds every distinct
row, that is its exact rank. Otherwise `growth` scales the exact rank up to the whole table.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pderank._approximate.correction.growth import N_PARTS, PART_LEVELS, Ranked, grow
from pderank._approximate.equation.problem import Problem
from pderank._approximate.sample.sample import as_objectives
from pderank._approximate.settings import TUNED_OBJECTIVES
from pderank._approximate.surface.surface import Surface
from pderank._exact.rank import rank_all
from pderank._machine.threads import map_tasks

_MOST_ROWS_IN_MANY_OBJECTIVES = 2**17  # There, sorting takes nearly quadratic time.
_LEAST_HELD_OUT, _MOST_HELD_OUT = 16, 2**13
_MOST_TASKS_AT_ONCE = 2  # Each holds a grid or a copy of the rows.
_FEW_ROWS_TO_ORDER = 2**15  # NumPy orders these sooner than a kernel loads.


class Evidence(NamedTuple):
    values: np.ndarray  # (objectives, rows): the sorted rows, as the sample holds them.
    targets: np.ndarray  # (rows,)
    held_out: np.ndarray  # The rows that judge a surface, so it must not learn from them.
    checks: np.ndarray  # The ranks that they judge it by.
    is_exact: bool = True  # Whether the targets are exact ranks in the whole table.
    doubt: float = 0.0  # How far all the targets together may be off, in ranks.

    @property
    def n_fronts(self) -> int:
        return round(float(self.targets.max())) + 1


def gather_evidence(problem: Problem, pde: Surface) -> Evidence:
    """Sort the sample. `pde` is the solution of `problem`."""
    sample, threads = problem.sample, problem.settings.threads
    if len(sample.values) > TUNED_OBJECTIVES:
        sample = sample.thinned(_MOST_ROWS_IN_MANY_OBJECTIVES)
    values, size = _in_order(sample.values, threads), sample.size
    rng = np.random.default_rng(0)
    n_held_out = min(max(size // 8, _LEAST_HELD_OUT), _MOST_HELD_OUT, size)
    held_out = rng.choice(size, n_held_out, replace=False)
    if not sample.level:
        exact = _exact_ranks(values, threads)
        return Evidence(values, exact, held_out, exact[held_out])

    workers = min(threads, _MOST_TASKS_AT_ONCE) if size > _FEW_ROWS_TO_ORDER else 1
    threads //= workers
    part_of, in_part = rng.integers(N_PARTS, size=size, dtype=np.uint8), np.empty(size)

    def sort_part(part: int) -> None:
        if len(rows := np.flatnonzero(part_of == part)):
            in_part[rows] = _exact_ranks(values.take(rows, axis=1), threads)

    def solved(level: int) -> np.ndarray:
        return problem.surface_at_level(level).at(values, threads)

    tasks: list[Callable[[], Any]] = [
        partial(_exact_ranks, values, threads),
        partial(solved, sample.level),
        partial(solved, sample.level + PART_LEVELS),
        partial(pde.at, values, threads),
        *(partial(sort_part, part) for part in range(N_PARTS)),
    ]
    exact, in_sample, pde_in_part, in_table, *_ = map_tasks(lambda task: task(), tasks, workers)
    grown = grow(
        Ranked(exact, in_sample), Ranked(in_part, pde_in_part), part_of, in_table, sample.level
    )
    targets = np.minimum(grown.targets, sample.n_distinct - 1)
    # The targets are forecasts, so a check adds the error that the same row met in a like forecast.
    surprises = grown.surprises[held_out]
    surprises[::2] *= -1  # That error tells the size of this one, but not its sign.
    checks = np.rint(targets[held_out] + surprises)
    return Evidence(values, targets, held_out, checks, False, grown.doubt)


def _in_order(values: np.ndarray, threads: int) -> np.ndarray:
    """The sample's own order depends on thread timing, and the result must not."""
    if values.shape[1] <= _FEW_ROWS_TO_ORDER:
        order = np.lexsort(values[::-1])
    else:
        from pderank._exact.keys.ordering import sort_rows

        order = sort_rows(as_objectives(values).keys(threads)[0], threads)[0]
    return values.take(order, axis=1)


def _exact_ranks(values: np.ndarray, threads: int) -> np.ndarray:
    return rank_all(as_objectives(values), threads=threads).astype(np.float64)
