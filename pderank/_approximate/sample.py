"""A bounded sample of the distinct rows: all that a fit needs to know of the data.

Ranks depend only on which rows occur, not on how often or in what order, and so does this sample.
Samples merge, which gives `partial_fit`, streaming and Dask one mechanism.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pderank._approximate.distinct import Source, sample_distinct
from pderank._approximate.settings import Settings
from pderank._objectives import Objectives
from pderank._objectives.columns import Column


@dataclass(frozen=True)
class Sample:
    values: np.ndarray  # (objectives, rows): less `origins`, and negated where maximised.
    levels: np.ndarray  # For each row, the highest level at which it is still sampled.
    level: int  # Each distinct row is here with chance 2**-level.
    n_rows: int  # The complete rows seen, duplicates included.
    origins: np.ndarray
    names: tuple[Any, ...] | None
    maximize: tuple[bool, ...]
    settings: Settings

    @classmethod
    def of(
        cls,
        objectives: Objectives,
        settings: Settings,
        *,
        level: int = 0,
        origins: np.ndarray | None = None,
    ) -> "Sample":
        """Sample `objectives`, at `level` or above.

        Samples that are to be merged should be given the `origins` of the first that has rows.
        """
        settings.cells(objectives.n_objectives)
        nothing = np.empty((objectives.n_objectives, 0)), np.empty(0, np.uint8)
        shift = _origins(objectives) if origins is None else origins
        empty = cls(*nothing, level, 0, shift, objectives.names, objectives.maximize, settings)
        return empty._with(objectives)

    @property
    def size(self) -> int:
        return self.values.shape[1]

    @property
    def n_distinct(self) -> int:
        """How many distinct rows were seen: exact at level 0, otherwise an estimate."""
        return min(self.size << self.level, self.n_rows)

    def extended(self, objectives: Objectives) -> "Sample":
        """The sample of the rows seen so far and of `objectives`."""
        if objectives.maximize != self.maximize:
            raise ValueError("the chunks of one fit must have the same objectives and directions")
        start = self if self.n_rows else replace(self, origins=_origins(objectives))
        return start._with(objectives)

    def merged(self, other: "Sample") -> "Sample":
        """The sample of the rows that either has seen."""
        if (other.maximize, other.settings) != (self.maximize, self.settings):
            raise ValueError("samples must have the same objectives and settings to be merged")
        if not self.n_rows:
            return other
        signs = np.where(self.maximize, -1.0, 1.0)
        theirs = Source(other.as_objectives(), signs * (self.origins - other.origins))
        level, most_distinct = max(self.level, other.level), self.n_distinct + other.n_distinct
        merged, _ = self._resampled([theirs], level, most_distinct)
        return replace(merged, n_rows=self.n_rows + other.n_rows)

    def thinned(self, capacity: int) -> "Sample":
        """The sample that a smaller `capacity` would have given."""
        if self.size <= capacity:
            return self
        level = self.level + 1
        while np.count_nonzero(stay := self.levels >= level) > capacity:
            level += 1
        rows = np.flatnonzero(stay)
        values = np.array([column[rows] for column in self.values])
        return replace(self, values=values, levels=self.levels[rows], level=level)

    def as_objectives(self) -> Objectives:
        """The sampled rows as they are held: all minimised, with origins of zero."""
        return Objectives([Column(row) for row in self.values], (False,) * len(self.values))

    def _with(self, objectives: Objectives) -> "Sample":
        most_distinct = self.n_distinct + objectives.n_rows
        sources = [Source(objectives, self.origins)]
        sample, n_missing = self._resampled(sources, self.level, most_distinct)
        if n_missing and objectives.nan_policy == "raise":
            objectives.missing_rows()
        return replace(sample, n_rows=self.n_rows + objectives.n_rows - n_missing)

    def _resampled(
        self, others: list[Source], least_level: int, most_distinct: int
    ) -> tuple["Sample", int]:
        own = [Source(self.as_objectives(), np.zeros(len(self.values)))] if self.size else []
        values, levels, level, n_missing = sample_distinct(
            own + others,
            capacity=self.settings.sample_capacity,
            most_distinct=most_distinct,
            least_level=least_level,
            seed=self.settings.random_state,
            threads=self.settings.threads,
        )
        return replace(self, values=values, levels=levels, level=level), n_missing


def _origins(objectives: Objectives) -> np.ndarray:
    """What to subtract from each column so that integers above 2**53 stay distinct as floats."""
    origins = np.zeros(objectives.n_objectives)
    for j, column in enumerate(objectives.columns):
        if column.values.dtype.kind in "iu" and column.unit == 1:
            probe = column.take(slice(None, None, objectives.n_rows // 1024 + 1))
            values = np.sort(probe.values[~probe.missing_rows()])
            # The column must lie wholly far from zero, or the shift would merge its small values.
            ends = values[[len(values) // 100, -1 - len(values) // 100]] if len(values) else [0, 0]
            if int(ends[0]) > 2**53 or int(ends[1]) < -(2**53):
                origins[j] = int(values[len(values) // 2]) >> 32 << 32
    return origins
