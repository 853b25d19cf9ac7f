"""Rank every row of a table. A rank is null where an objective is missing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from pderank._approximate import Model, Sample, Settings
from pderank._objectives import Objectives
from pderank._tables.reader import ObjectiveReader
from pderank._tables.table import Rows

# Extending a sample goes over it again, which pays only for many more rows than it holds.
_BATCH_VALUES = 1 << 22

Ranked = tuple[Rows, pl.Series]


class Fit(NamedTuple):
    model: Model | None  # None if no row has all its objectives.
    n_rows: int
    n_missing: int


def fit_model(reader: ObjectiveReader, settings: Settings) -> Fit:
    """Fit in one pass and in bounded memory."""
    batches = reader.batches(_BATCH_VALUES // len(reader.names))
    objectives = next(batches)
    sample, n_rows = Sample.of(objectives, settings), objectives.n_rows
    for objectives in batches:
        sample, n_rows = sample.extended(objectives), n_rows + objectives.n_rows
    model = Model.fit(sample, settings) if sample.n_rows else None
    return Fit(model, n_rows, n_rows - sample.n_rows)


def apply_model(reader: ObjectiveReader, model: Model | None) -> Iterator[Ranked]:
    for rows in reader.chunks(whole_rows=True):
        objectives = reader.objectives(rows)
        ranks = np.zeros(len(rows)) if model is None else model.rank(objectives)
        yield rows, without_missing(ranks, objectives)


def without_missing(ranks: np.ndarray, objectives: Objectives) -> pl.Series:
    missing = objectives.missing_rows()
    return pl.Series(ranks).set(pl.Series(missing), None) if missing.any() else pl.Series(ranks)


def beside_rows(reader: ObjectiveReader, ranks: pl.Series) -> Iterator[Ranked]:
    """Read the table again, and pair each chunk with its part of `ranks`."""
    done = 0
    for rows in reader.chunks(whole_rows=True):
        yield rows, ranks.slice(done, len(rows))
        done += len(rows)
