"""Rank every row of a table: exactly if that is quick and fits in memory, else through the PDE."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pderank._exact.rank import rank_all
from pderank._machine.limits import memory_limit
from pderank._objectives import Objectives
from pderank._ranking.rank import MOST_EXACT_ROWS, chosen_method, rank_by_estimates
from pderank._tables.memory import working_bytes
from pderank._tables.messages import note
from pderank._tables.parts import Part
from pderank._tables.ranked import Ranked, beside_rows, without_missing
from pderank._tables.reader import ObjectiveReader

if TYPE_CHECKING:
    from pderank._approximate import Settings
    from pderank._approximate.correction.accuracy import AccuracyEstimate

_MOST_BYTES = 1 << 30
_BYTES_BESIDE_ROWS = 400 << 20  # The libraries, the kernels and the chunks being read.


class Ranking(NamedTuple):
    chunks: Iterator[Ranked]
    is_exact: bool
    reason: str  # Why this method suits the table.
    accuracy: AccuracyEstimate | None = None


def rank_table(reader: ObjectiveReader, method: str, settings: Callable[[], Settings]) -> Ranking:
    """`method` is as for `pderank.rank`. `settings` is called only if the PDE runs."""
    d = len(reader.names)
    if method == "approximate":
        settings().cells(d)  # Refuses too many objectives before any reading.
    if method == "exact" or d not in MOST_EXACT_ROWS:
        reason = f"the PDE takes at most {max(MOST_EXACT_ROWS)} objectives"
        return _exact(reader, reader.load(), reason)
    if reader.group_by or reader.violation:  # These need all rows at once, for either method.
        objectives = reader.load()
        if method == "auto" and chosen_method(objectives) == "exact":
            return _exact(reader, objectives, "it is quick at this size")
        return _approximate(reader, objectives, settings(), _too_slow(d))
    most_rows, reason = _most_exact_rows(d)
    parts, held = reader.parts(), list[Part]()
    if method == "auto" and (reader.table.n_rows or 0) <= most_rows:
        n_rows = 0
        while n_rows <= most_rows and (part := next(parts, None)) is not None:
            held.append(part)
            n_rows += len(part)
        if n_rows <= most_rows:
            return _exact(reader, reader.checked(Part.drain(held)), "it is quick at this size")
    released = (held.pop(0) for _ in range(len(held)))
    return _streamed(reader, chain(released, parts), settings(), reason)


def _most_exact_rows(n_objectives: int) -> tuple[int, str]:
    """The most rows that are ranked exactly by default, and why no more."""
    most_bytes = min(_MOST_BYTES, memory_limit())
    n_rows = int(
        max(most_bytes - _BYTES_BESIDE_ROWS, most_bytes / 8) / working_bytes(1, n_objectives)
    )
    if n_rows > MOST_EXACT_ROWS[n_objectives]:
        return MOST_EXACT_ROWS[n_objectives], _too_slow(n_objectives)
    return n_rows, f"--exact may need over {most_bytes / 2**30:.2g} GiB beyond {n_rows:,} rows"


def _too_slow(n_objectives: int) -> str:
    return f"--exact is slow beyond {MOST_EXACT_ROWS[n_objectives]:,} rows"


def _exact(reader: ObjectiveReader, objectives: Objectives, reason: str) -> Ranking:
    ranks = without_missing(rank_all(objectives), objectives)
    return Ranking(beside_rows(reader, ranks), True, reason)


def _approximate(
    reader: ObjectiveReader, objectives: Objectives, settings: Settings, reason: str
) -> Ranking:
    from pderank._approximate import rank_and_measure
    from pderank._approximate.correction.accuracy import pooled

    accuracies, sizes = [], []

    def estimate(part: Objectives) -> np.ndarray:
        ranks, accuracy = rank_and_measure(part, settings)
        if accuracy.n_rows_sorted:
            accuracies.append(accuracy)
            sizes.append(part.n_rows)
        return ranks

    ranks = without_missing(rank_by_estimates(objectives, estimate), objectives)
    accuracy = pooled(accuracies, sizes) if sizes else None
    return Ranking(beside_rows(reader, ranks), False, reason, accuracy)


def _streamed(
    reader: ObjectiveReader, parts: Iterable[Part], settings: Settings, reason: str
) -> Ranking:
    from pderank._tables.estimates import RunningFront, apply_model, fit_model

    front = RunningFront(reader)
    model = fit_model(reader, parts, settings, front).model
    if (positions := front.positions()) is None:
        note(
            "the first front is too large to hold, so its ranks are estimates too, and may not be "
            "0. `pderank front` gives it exactly, with more memory."
        )
    accuracy = None if model is None else model.accuracy
    return Ranking(apply_model(reader, model, positions), False, reason, accuracy)
