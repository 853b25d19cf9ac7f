"""Rank every row of a table: exactly if that is quick and fits in memory, else through the PDE."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from pderank._exact.rank import rank_all
from pderank._machine.limits import memory_limit
from pderank._objectives import Objectives
from pderank._ranking.method import Choice, choose_method, largest_group
from pderank._ranking.rank import rank_by_estimates
from pderank._tables.memory import working_bytes
from pderank._tables.values.chunks import RANK, Chunk, Values, without_missing
from pderank._tables.values.reader import TableReader

if TYPE_CHECKING:
    from pderank._approximate import Settings
    from pderank._approximate.correction.accuracy import AccuracyEstimate

_MOST_BYTES = 1 << 30
_BYTES_BESIDE_ROWS = 400 << 20  # The libraries, the kernels and the chunks being read.


class Ranking(NamedTuple):
    chunks: Iterator[Chunk]  # The second pass, with the ranks added.
    choice: Choice
    accuracy: AccuracyEstimate | None = None


def rank_table(
    reader: TableReader, first_pass: Iterator[Values], method: str, settings: Callable[[], Settings]
) -> Ranking:
    """`method` is as for `pderank.rank`. `settings` is called only if the PDE runs."""
    d = len(reader.roles.objectives)
    if method == "approximate":
        settings().cells(d)  # Refuses too many objectives before any reading.
    if not (reader.roles.group_by or reader.roles.violation):  # Those need all rows at once.
        choice, first_pass = _look_ahead(first_pass, method, reader.table.n_rows or 0, d)
        if not choice.is_exact:
            from pderank._passes.streamed import StreamedRanks

            streamed = StreamedRanks(first_pass, settings())
            accuracy = streamed.model.accuracy if streamed.model else None
            return Ranking(streamed.added_to(reader.chunks()), choice, accuracy)
    objectives = reader.load(first_pass).objectives
    choice = choose_method(method, largest_group(objectives), d)
    ranks, accuracy = (
        (rank_all(objectives), None) if choice.is_exact else _estimated(objectives, settings())
    )
    return Ranking(with_ranks(reader, without_missing(ranks, objectives)), choice, accuracy)


def _look_ahead(
    batches: Iterator[Values], method: str, n_known: int, d: int
) -> tuple[Choice, Iterator[Values]]:
    """Read as far as the choice of method needs, and hand back the whole pass."""
    most_bytes = min(_MOST_BYTES, memory_limit())
    most_held = int(max(most_bytes - _BYTES_BESIDE_ROWS, most_bytes / 8) / working_bytes(1, d))
    held, n_rows = list[Values](), 0
    while (choice := choose_method(method, max(n_known, n_rows), d, most_held)).may_change:
        if (batch := next(batches, None)) is None:
            break
        held.append(batch)
        n_rows += len(batch)
    return choice, chain((held.pop(0) for _ in range(len(held))), batches)


def with_ranks(reader: TableReader, ranks: pl.Series) -> Iterator[Chunk]:
    """Read the table again, and add to each chunk its part of `ranks`."""
    done = 0
    for chunk in reader.chunks():
        yield chunk.adding(RANK, ranks.slice(done, len(chunk)))
        done += len(chunk)


def _estimated(
    objectives: Objectives, settings: Settings
) -> tuple[np.ndarray, AccuracyEstimate | None]:
    from pderank._approximate import rank_and_measure
    from pderank._approximate.correction.accuracy import pooled

    accuracies, sizes = [], []

    def estimate(part: Objectives) -> np.ndarray:
        ranks, accuracy = rank_and_measure(part, settings)
        if accuracy.n_rows_sorted:
            accuracies.append(accuracy)
            sizes.append(part.n_rows)
        return ranks

    return rank_by_estimates(objectives, estimate), pooled(accuracies, sizes) if sizes else None
