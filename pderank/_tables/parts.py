"""The objectives of some rows, parsed but not yet checked, in a form that can be joined."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from pderank._tables.values import common_type


@dataclass(frozen=True)
class Part:
    values: list[pl.Series]  # The objectives, then the violations.
    labels: list[pl.Series]  # The groups' columns.

    def __len__(self) -> int:
        return len(self.values[0])

    def take(self, rows: np.ndarray) -> Part:
        return Part([column[rows] for column in self.values], [key[rows] for key in self.labels])

    @staticmethod
    def drain(parts: list[Part]) -> Part:
        """Join `parts`, and empty the list, so that only one column at a time is held twice."""
        values = [[*pieces] for pieces in zip(*(part.values for part in parts), strict=True)]
        labels = [pl.concat(pieces) for pieces in zip(*(p.labels for p in parts), strict=True)]
        parts.clear()
        return Part([_joined(values.pop(0)) for _ in range(len(values))], labels)


def batches(parts: Iterable[Part], least_rows: int) -> Iterator[Part]:
    """Join parts until they have `least_rows`."""
    waiting: list[Part] = []
    n_rows = 0
    for part in parts:
        if n_rows >= least_rows:
            yield Part.drain(waiting)
            n_rows = 0
        waiting.append(part)
        n_rows += len(part)
    yield Part.drain(waiting)


def _joined(pieces: list[pl.Series]) -> pl.Series:
    dtype = common_type(pieces)
    return pl.concat([piece.cast(dtype) for piece in pieces], rechunk=True)
