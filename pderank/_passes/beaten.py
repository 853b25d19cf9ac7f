"""Name, for each row, a row of the first front that beats it."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import polars as pl

from pderank._passes.front import FrontKeeper
from pderank._ranking.selection.beaten import dominated_by
from pderank._tables.values.chunks import Chunk, Values
from pderank._tables.values.reader import TableReader

BEATEN_BY = "beaten_by"


class Winners:
    """Finds the first front with its `column` in the first pass, and the winners in the last."""

    def __init__(self, column: str) -> None:
        self._column, self._keeper = column, FrontKeeper(1, distinct=True)

    def first_pass(self, reader: TableReader) -> Iterator[Values]:
        for chunk in reader.chunks([self._column]):
            self._keeper.add(chunk)
            yield chunk.values

    @cached_property
    def front(self) -> Chunk:
        return self._keeper.fronts()

    def named_in(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        """Add the position in `front` of each row's winner."""
        front = self.front
        chunks = iter(chunks)
        # Each search goes over the front again, so a long front needs as many rows at a time.
        while held := _at_least(len(front) // 2, chunks):
            # Of identical rows the earliest is named, so every answer is a position in `front`.
            both = Values.join([front.values, *(chunk.values for chunk in held)])
            winners = pl.Series(dominated_by(both.objectives)[len(front) :])
            found = winners.set(winners < 0, None)
            for chunk in held:
                yield chunk.adding(BEATEN_BY, found.head(len(chunk)))
                found = found.slice(len(chunk))


def _at_least(n_rows: int, chunks: Iterator[Chunk]) -> list[Chunk]:
    held = []
    for chunk in chunks:
        held.append(chunk)
        if (n_rows := n_rows - len(chunk)) <= 0:
            break
    return held
