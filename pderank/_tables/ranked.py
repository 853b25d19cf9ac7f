"""Chunks of rows beside their ranks, and what can be done to them on the way to the output."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import polars as pl

from pderank._exact.keys.ordering import sort_rows
from pderank._machine.threads import thread_count
from pderank._objectives import Objectives
from pderank._ranking.selection.beaten import dominated_by
from pderank._ranking.selection.by_group import first_of_each_group
from pderank._tables.memory import require_memory, working_bytes
from pderank._tables.reader import ObjectiveReader
from pderank._tables.rows import Rows

Ranked = tuple[Rows, pl.Series]  # A rank is null where an objective is missing.


def without_missing(ranks: np.ndarray, objectives: Objectives) -> pl.Series:
    missing = objectives.missing_rows()
    return pl.Series(ranks).set(pl.Series(missing), None) if missing.any() else pl.Series(ranks)


def beside_rows(reader: ObjectiveReader, ranks: pl.Series) -> Iterator[Ranked]:
    """Read the table again, and pair each chunk with its part of `ranks`."""
    done = 0
    for rows in reader.chunks(whole_rows=True):
        yield rows, ranks.slice(done, len(rows))
        done += len(rows)


def with_dominators(
    reader: ObjectiveReader,
    ranked: Iterable[Ranked],
    front: Rows,
    column: str,
    added: Sequence[str],
) -> Iterator[Ranked]:
    """Add each row's rank, and then the `column` of a row of the first `front` that beats it.

    `added` holds the names of those two new columns.
    """
    names = front.column(column).alias(added[1])
    for rows, ranks in ranked:
        # Of identical rows the earliest is named, so every answer is a position in `front`.
        winners = dominated_by(reader.objectives(Rows.concat([front, rows])))[len(front) :]
        positions = pl.Series(winners).set(pl.Series(winners < 0), None)
        yield rows.with_column(ranks.alias(added[0])).with_column(names.gather(positions)), ranks


def best_first(reader: ObjectiveReader, ranked: Iterable[Ranked]) -> Iterator[Ranked]:
    """All rows in one chunk: group after group, by rank, and then by each objective in turn."""
    chunks, n_bytes = [], 0
    for rows, ranks in ranked:
        chunks.append((rows, ranks))
        n_bytes += 2 * rows.n_bytes + working_bytes(len(rows), len(reader.names))
        require_memory(n_bytes, "--sort holds every row, which", "Leave it out, to stream.")
    rows, ranks = Rows.concat([c[0] for c in chunks]), pl.concat([c[1] for c in chunks])
    chunks.clear()
    objectives = reader.objectives(rows)
    # The bits of floats that are not negative order as the floats do.
    rank_keys = ranks.cast(pl.Float64).fill_null(np.inf).to_numpy().view(np.int64)
    keys = np.vstack([rank_keys, np.where(objectives.missing_rows(), 0, objectives.keys()[0])])
    order = first_of_each_group(objectives, sort_rows(keys, thread_count())[0], len(rows))
    yield rows.take(order), ranks[order]
