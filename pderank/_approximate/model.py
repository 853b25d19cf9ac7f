"""A fitted ranker, without scikit-learn."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pderank._approximate.diagnose import weakness
from pderank._approximate.equation.solve import solve_ranks
from pderank._approximate.grid.build import build_grid
from pderank._approximate.grid.counts import count_cells, find_cells
from pderank._approximate.grid.lookup import ONE_CELL
from pderank._approximate.sample.sample import Sample
from pderank._approximate.settings import Settings
from pderank._approximate.surface.surface import Surface, to_fixed_point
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
    weakness: str | None  # Why the ranks may be poor.
    nan_policy: str = "raise"  # What a `PDERanker` that loads this model starts with.

    @classmethod
    def fit(cls, sample: Sample, settings: Settings, *, warn: bool = True) -> "Model":
        if not sample.size:
            raise ValueError("X has no complete rows to fit: found 0 samples")
        grid = build_grid(sample, settings.cells(len(sample.values)), settings.threads)
        cells = find_cells(sample.values, grid.lookup, grid.shape, settings.threads)
        solution = solve_ranks(count_cells(cells, grid.shape, 2.0**sample.level), grid, settings)
        nodes, unit = to_fixed_point(solution.ranks, sample.n_distinct - 1)
        n_fronts = min(max(round(solution.longest_chain), 1), sample.n_distinct)
        reason = weakness(grid, sample.size, n_fronts)
        if reason and warn:
            warn_inaccurate(reason)
        return cls(
            sample,
            settings,
            Surface([cut.axis for cut in grid.cuts], grid.lookup, sample.origins, nodes, unit),
            solution.density,
            solution.scheme,
            solution.bandwidth,
            solution.high_order_fraction,
            n_fronts,
            reason,
        )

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
            values = np.interp(np.arange(self.surface.nodes.shape[j]) * ONE_CELL, positions, knots)
            grid.append((-values if self.maximize[j] else values) + self.surface.origins[j])
        return grid

    def rank(self, objectives: Objectives) -> np.ndarray:
        """The rank each row would have among the fitted rows, in the fitted directions."""
        self.sample.check_categories(objectives)
        return self.surface.rank(replace(objectives, maximize=self.maximize), self.settings.threads)
