"""What the exact ranks of the sample say about the ranks in the whole table.

A row's *target* is the rank that the surface should give it. If the sample holds every distinct
row, that is its exact rank. Otherwise `growth` scales the exact rank up to the whole table.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pderank._approximate.correction.bands import enough
from pderank._approximate.correction.growth import N_PARTS, PART_LEVELS, Growth, Ranks
from pderank._approximate.equation.problem import Problem
from pderank._approximate.sample.sample import as_objectives
from pderank._approximate.settings import TUNED_OBJECTIVES
from pderank._approximate.surface.surface import Surface
from pderank._exact.keys.ordering import sort_rows
from pderank._exact.keys.permute import gather
from pderank._exact.rank import NO_CAP
from pderank._exact.sorters.by_shape import rank_distinct
from pderank._machine.threads import map_tasks

_MOST_ROWS_IN_MANY_OBJECTIVES = 2**17  # There, sorting takes nearly quadratic time.
_LEAST_HELD_OUT, _MOST_HELD_OUT = 16, 2**13
_MOST_TASKS_AT_ONCE = 2  # Each holds a grid or a copy of the rows.
_FEW_ROWS = 2**15  # Threads would not speed these up.


class Evidence(NamedTuple):
    values: np.ndarray  # (objectives, rows): the sorted rows, as the sample holds them.
    targets: np.ndarray  # (rows,)
    held_out: np.ndarray  # The rows that judge a surface, so it must not learn from them.
    checks: np.ndarray  # The ranks that they judge it by.
    is_exact: bool = True  # Whether the targets are exact ranks in the whole table.
    doubt: float = 0.0  # How far all the targets together may be off, in ranks,
    untested: float = 0.0  # and how far they and the PDE may be off alike.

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
    if not sample.level:
        exact, held_out = _exact_ranks(values, threads), rng.choice(size, n_held_out, replace=False)
        return Evidence(values, exact, held_out, exact[held_out])

    # From four objectives on, sorting is most of the cost, and half of the parts must do.
    n_parts = N_PARTS if len(values) <= 3 else N_PARTS // 2
    part_of = rng.integers(N_PARTS, size=size, dtype=np.uint8)
    part_of[0] = 0  # Even the least sample has a row in a sorted part.
    ranks = _all_ranks(problem, pde, values, sample.level, part_of, n_parts)
    in_parts = np.flatnonzero(part_of < n_parts)
    held_out = rng.choice(in_parts, min(n_held_out, len(in_parts)), replace=False)
    studied = enough(in_parts)
    growth = Growth(ranks.take(studied), part_of[studied], sample.level)
    targets = np.minimum(growth.forecast(ranks), sample.n_distinct, dtype=np.float64) - 1
    # The targets are only forecasts, so the checks add errors of the size to be expected.
    errors = growth.likely_errors(ranks.take(held_out))
    errors[::2] *= -1
    checks = np.rint(targets[held_out] + errors)
    return Evidence(values, targets, held_out, checks, False, growth.doubt, growth.untested)


def _all_ranks(
    problem: Problem,
    pde: Surface,
    values: np.ndarray,
    level: int,
    part_of: np.ndarray,
    n_parts: int,
) -> Ranks:
    """Sort and solve side by side. `values` is the sample at `level`. Ranks count from 1."""
    is_large = len(part_of) > _FEW_ROWS
    workers = min(problem.settings.threads, _MOST_TASKS_AT_ONCE) if is_large else 1
    threads, in_part = problem.settings.threads // workers, np.zeros(len(part_of))

    def sort_part(part: int) -> None:
        if len(rows := np.flatnonzero(part_of == part)):
            in_part[rows] = _exact_ranks(values.take(rows, axis=1), threads)

    tasks: list[Callable[[], Any]] = [
        partial(_exact_ranks, values, problem.settings.threads),
        lambda: problem.surface_at_level(level).at(values, threads),
        lambda: problem.surface_at_level(level + PART_LEVELS).at(values, threads),
        partial(pde.at, values, threads),
        *(partial(sort_part, part) for part in range(n_parts)),
    ]
    exact, *solved = map_tasks(lambda task: task(), tasks, workers)[:4]
    return Ranks(*(np.add(ranks, 1, dtype=np.float32) for ranks in (exact, in_part, *solved)))


def _in_order(values: np.ndarray, threads: int) -> np.ndarray:
    """The sample's own order depends on thread timing, and the result must not."""
    keys = as_objectives(values).keys(threads)[0]
    order = sort_rows(keys, threads)[0]
    for column, room in zip(np.ascontiguousarray(values).view(np.int64), keys, strict=True):
        gather(column, order, threads, room)
    return keys.view(np.float64)


def _exact_ranks(values: np.ndarray, threads: int) -> np.ndarray:
    """The rows are distinct and in order, which spares them the sorter's first step."""
    objectives = as_objectives(values)
    keys, rows = objectives.keys(threads)[0], np.arange(objectives.n_rows)
    return rank_distinct(keys, rows, NO_CAP, threads).astype(np.float64)
