"""A fitted ranker, without scikit-learn."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pderank._approximate.correction.accuracy import (
    AccuracyEstimate,
    is_poor,
    loss,
    measure,
    quoted,
)
from pderank._approximate.correction.correct import NEGLIGIBLE_LOSS, corrected
from pderank._approximate.correction.evidence import gather_evidence
from pderank._approximate.correction.screen import looks_smooth
from pderank._approximate.equation.problem import Problem
from pderank._approximate.grid.lookup import ONE_CELL
from pderank._approximate.sample.sample import Sample
from pderank._approximate.settings import Settings
from pderank._approximate.surface.margin import with_margin
from pderank._approximate.surface.surface import Surface
from pderank._errors import warn_inaccurate
from pderank._objectives import Objectives


@dataclass(frozen=True)
class Model:
    sample: Sample
    settings: Settings
    surface: Surface
    density: np.ndarray
    scheme: str
    bandwidth: float
    high_order_fraction: float
    n_fronts: int
    measured: AccuracyEstimate | None = None  # None if the fit had no reason to sort its sample.
    # What a `PDERanker` that loads this model starts with:
    nan_policy: str = "raise"
    by_name: bool = False  # Whether it picks its objectives out of a wider table.

    @classmethod
    def fit(cls, sample: Sample, settings: Settings, *, warn: bool = True) -> "Model":
        if not sample.size:
            raise ValueError("X has no complete rows to fit: found 0 samples")
        problem = Problem.of(sample, settings)
        solution = problem.solve()
        surface = problem.surface(solution)
        n_fronts = min(max(round(solution.longest_chain), 1), sample.n_distinct)
        measured = None
        if problem.grid.one_value_a_cell:
            measured = AccuracyEstimate(1.0 if n_fronts > 1 else math.nan, 0.0, sample.size)
        elif settings.correct is True or not looks_smooth(problem, n_fronts):
            surface, n_fronts, measured = _checked(problem, surface, n_fronts)
        if warn and measured and is_poor(measured):
            warn_inaccurate(quoted(measured))
        if not sample.level:  # A thinned sample does not know the worst fitted values.
            surface = with_margin(surface, solution.occupied, n_fronts)
        return cls(
            sample,
            settings,
            surface,
            solution.density,
            solution.scheme,
            solution.bandwidth,
            solution.high_order_fraction,
            n_fronts,
            measured,
        )

    @cached_property
    def accuracy(self) -> AccuracyEstimate:
        """As measured on held-out rows. If the fit did not sort its sample, the first use does."""
        if self.measured:
            return self.measured
        problem = Problem.of(self.sample, self.settings)
        return measure(self.surface, gather_evidence(problem, problem.surface_at_level(0)))

    @property
    def names(self) -> tuple[Any, ...] | None:
        return self.sample.names

    @property
    def maximize(self) -> tuple[bool, ...]:
        return self.sample.maximize

    def node_values(self) -> list[np.ndarray]:
        """The value at each node of each axis, in the user's units and signs."""
        grid = []
        for j, (knots, positions, _) in enumerate(self.surface.axes):
            n_nodes = self.surface.inner_nodes.shape[j]
            values = np.interp(np.arange(n_nodes) * ONE_CELL, positions, knots)
            grid.append((-values if self.maximize[j] else values) + self.surface.origins[j])
        return grid

    def rank(self, objectives: Objectives, *, check_categories: bool = True) -> np.ndarray:
        """The rank each row would have among the fitted rows, in the fitted directions."""
        if check_categories:
            self.sample.check_categories(objectives)
        return self.surface.rank(replace(objectives, maximize=self.maximize), self.settings.threads)


def _checked(
    problem: Problem, pde: Surface, n_fronts: int
) -> tuple[Surface, int, AccuracyEstimate]:
    """Sort the sample; return the surface to keep, its number of fronts, and its accuracy."""
    correct, evidence = problem.settings.correct, gather_evidence(problem, pde)
    accuracy = measure(pde, evidence)
    wanted = correct is True or (correct == "auto" and loss(accuracy) > NEGLIGIBLE_LOSS)
    if wanted and (better := corrected(pde, evidence, problem.settings.threads)):
        return better[0], evidence.n_fronts, better[1]
    if correct and evidence.is_exact:
        return pde.capped(evidence.n_fronts - 1), evidence.n_fronts, accuracy
    return pde, n_fronts, accuracy
