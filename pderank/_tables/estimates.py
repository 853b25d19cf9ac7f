"""Approximate ranks of a table of any size: one pass to fit, and one to rank."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pderank._approximate import Model, Sample, Settings
from pderank._exact import is_nondominated
from pderank._objectives import Objectives
from pderank._ranking.rank import behind_the_front
from pderank._tables.memory import working_bytes
from pderank._tables.parts import Part, batches
from pderank._tables.ranked import Ranked, without_missing
from pderank._tables.reader import ObjectiveReader

# Extending a sample goes over it again, which pays only for many more rows than it holds.
_BATCH_VALUES = 1 << 22
_MOST_FRONT_BYTES = 1 << 27


class RunningFront:
    """The positions of the rows that may be on the first front, for as long as they are few."""

    def __init__(self, reader: ObjectiveReader) -> None:
        self._reader = reader
        self._parts: list[Part] = []
        self._positions = np.empty(0, np.int64)
        self._n_seen = self._n_merged = 0
        self._is_too_large = False

    def add(self, part: Part, objectives: Objectives) -> None:
        if self._is_too_large:
            return
        rows = np.flatnonzero(is_nondominated(objectives))
        self._parts.append(part.take(rows))
        self._positions = np.concatenate([self._positions, self._n_seen + rows])
        self._n_seen += len(part)
        # Merging only after doubling keeps a long front from being quadratic.
        if len(self._positions) > 2 * self._n_merged:
            self._merge()

    def positions(self) -> np.ndarray | None:
        """The first front of all rows added, ascending; None if it was too large to hold."""
        if len(self._parts) > 1:
            self._merge()
        return None if self._is_too_large else self._positions

    def _merge(self) -> None:
        candidates = Part.drain(self._parts)
        kept = np.flatnonzero(is_nondominated(self._reader.checked(candidates)))
        self._is_too_large = working_bytes(len(kept), len(candidates.values)) > _MOST_FRONT_BYTES
        kept = kept[:0] if self._is_too_large else kept
        self._parts, self._positions = [candidates.take(kept)], self._positions[kept]
        self._n_merged = len(kept)


class Fit(NamedTuple):
    model: Model | None  # None if no row has all its objectives.
    n_rows: int
    n_missing: int


def fit_model(
    reader: ObjectiveReader,
    parts: Iterable[Part],
    settings: Settings,
    front: RunningFront | None = None,
) -> Fit:
    """Fit in bounded memory, and show `front` every row on the way."""
    sample, n_rows, batch_rows = None, 0, _BATCH_VALUES // len(reader.names)
    for part in batches(parts, batch_rows):
        objectives, n_rows = reader.checked(part), n_rows + len(part)
        sample = Sample.of(objectives, settings) if sample is None else sample.extended(objectives)
        if front is not None:
            front.add(part, objectives)
        del part, objectives  # The next batch, or the fit, needs the room.
    if sample is None or not sample.n_rows:
        return Fit(None, n_rows, n_rows)
    return Fit(Model.fit(sample, settings), n_rows, n_rows - sample.n_rows)


def apply_model(
    reader: ObjectiveReader, model: Model | None, front: np.ndarray | None = None
) -> Iterator[Ranked]:
    """Given the positions of the first `front`, just those rows get the rank 0."""
    start = 0
    for rows in reader.chunks(whole_rows=True):
        objectives = reader.objectives(rows)
        ranks = np.zeros(len(rows)) if model is None else model.rank(objectives)
        if front is not None:
            here = front[slice(*front.searchsorted([start, start + len(rows)]))]
            ranks = behind_the_front(ranks, here - start)
        yield rows, without_missing(ranks, objectives)
        start += len(rows)
