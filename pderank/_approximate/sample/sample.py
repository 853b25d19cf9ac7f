"""A bounded sample of the distinct rows: all that a fit needs to know of the data.

Ranks depend only on which rows occur, not on how often or in what order, and so does this sample.
At *level* l it keeps each distinct row with chance 2**-l. Samples merge, which gives `partial_fit`,
streaming and Dask one mechanism.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pderank._approximate.sample.distinct import Source, sample_distinct
from pderank._approximate.sample.origins import find_origins, shared_origins
from pderank._approximate.settings import Settings
from pderank._objectives import Objectives
from pderank._objectives.columns import Column
from pderank._objectives.objectives import column_label


def as_objectives(values: np.ndarray) -> Objectives:
    """Rows that are held as `Sample.values` are: all minimised, with origins of zero."""
    return Objectives([Column(row) for row in values], (False,) * len(values))


@dataclass(frozen=True)
class Sample:
    values: np.ndarray  # (objectives, rows): less `origins`, and negated where maximised.
    levels: np.ndarray  # For each row, the highest level at which it is still sampled.
    level: int  # Each distinct row is here with chance 2**-level.
    n_rows: int  # The complete rows seen, duplicates included.
    origins: np.ndarray
    names: tuple[Any, ...] | None
    maximize: tuple[bool, ...]
    categories: tuple[tuple[str, ...] | None, ...]
    settings: Settings

    @classmethod
    def of(cls, objectives: Objectives, settings: Settings, *, level: int = 0) -> "Sample":
        """Sample `objectives`, at `level` or above."""
        d = objectives.n_objectives
        settings.cells(d)
        empty = cls(
            values=np.empty((d, 0)),
            levels=np.empty(0, np.uint8),
            level=level,
            n_rows=0,
            origins=np.zeros(d),
            names=objectives.names,
            maximize=objectives.maximize,
            categories=tuple(column.categories for column in objectives.columns),
            settings=settings,
        )
        return empty.extended(objectives)

    @property
    def size(self) -> int:
        return self.values.shape[1]

    @property
    def n_distinct(self) -> int:
        """How many distinct rows were seen: exact at level 0, otherwise an estimate."""
        return min(self.size << self.level, self.n_rows)

    def check_categories(self, objectives: Objectives) -> None:
        """Categoricals are ranked by their codes, which mean nothing under other categories."""
        for j, (ours, column) in enumerate(zip(self.categories, objectives.columns, strict=False)):
            if ours != column.categories and not self.holds_codes_of(j, column.categories):
                raise ValueError(
                    f"{column_label(objectives.names, j)} has {_describe(column.categories)}, "
                    f"but was fitted with {_describe(ours)}"
                )

    def user_values(self, j: int) -> np.ndarray:
        """The sampled values of objective `j`, with the user's sign and origin."""
        return self.values[j] * (-1 if self.maximize[j] else 1) + self.origins[j]

    def holds_codes_of(self, j: int, categories: tuple[str, ...] | None) -> bool:
        """Version 0.1.0 fitted the codes of a file's categories, and did not record their names.

        Categories that are themselves numbers could as well be what was fitted.
        """
        if self.categories[j] is not None or categories is None:
            return False
        are_numbers = all(name.replace(".", "").lstrip("-").isdecimal() for name in categories)
        return not are_numbers and bool(np.isin(self.user_values(j), range(len(categories))).all())

    def extended(self, objectives: Objectives) -> "Sample":
        """The sample of the rows seen so far and of `objectives`."""
        if objectives.maximize != self.maximize:
            raise ValueError("the chunks of one fit must have the same objectives and directions")
        self.check_categories(objectives)
        origins = self._origins_with(find_origins(objectives))
        sample, n_missing = self._resampled(
            Source(objectives, origins), origins, self.level, objectives.n_rows
        )
        if n_missing and objectives.nan_policy == "raise":
            objectives.missing_rows()
        n_new = objectives.n_rows - n_missing
        return replace(sample, n_rows=self.n_rows + n_new) if n_new else self

    def merged(self, other: "Sample") -> "Sample":
        """The sample of the rows that either has seen."""
        if (other.maximize, other.settings) != (self.maximize, self.settings):
            raise ValueError("samples must have the same objectives and settings to be merged")
        if not (self.n_rows and other.n_rows):
            return self if self.n_rows else other
        origins, level = self._origins_with(other.origins), max(self.level, other.level)
        merged, _ = self._resampled(other._as_source(origins), origins, level, other.n_distinct)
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

    def _origins_with(self, origins: np.ndarray) -> np.ndarray:
        return shared_origins(self.origins, origins) if self.n_rows else origins

    def _as_source(self, origins: np.ndarray) -> Source:
        shift = np.where(self.maximize, -1.0, 1.0) * (origins - self.origins)
        return Source(as_objectives(self.values), shift, self.levels if self.level else None)

    def _resampled(
        self, more: Source, origins: np.ndarray, least_level: int, most_new: int
    ) -> tuple["Sample", int]:
        values, levels, level, n_missing = sample_distinct(
            [self._as_source(origins), more] if self.size else [more],
            capacity=self.settings.sample_capacity,
            most_distinct=self.n_distinct + most_new,
            least_level=least_level,
            seed=self.settings.random_state,
            threads=self.settings.threads,
        )
        return replace(self, values=values, levels=levels, level=level, origins=origins), n_missing


def _describe(categories: tuple[str, ...] | None) -> str:
    return "plain values" if categories is None else f"the categories {categories}"
