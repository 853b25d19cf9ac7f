"""Name, for each row, a row of the first front that beats it."""

from collections.abc import Iterable, Iterator

import polars as pl

from pderank._passes.front import FrontKeeper
from pderank._ranking.selection.beaten import dominated_by
from pderank._tables.values.chunks import Chunk, Values
from pderank._tables.values.reader import TableReader

BEATEN_BY = "beaten_by"


class Winners:
    """Finds the first front during the first pass, and adds its `column` during the last."""

    def __init__(self, column: str) -> None:
        self._column, self._keeper = column, FrontKeeper(1, distinct=True)

    def first_pass(self, reader: TableReader) -> Iterator[Values]:
        for chunk in reader.chunks([self._column]):
            self._keeper.add(chunk)
            yield chunk.values

    def named_in(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        front = self._keeper.fronts()
        names = front.rows.column(self._column)
        for chunk in chunks:
            # Of identical rows the earliest is named, so every answer is a position in `front`.
            both = Values.join([front.values, chunk.values])
            winners = pl.Series(dominated_by(both.objectives)[len(front) :])
            yield chunk.adding(BEATEN_BY, names.gather(winners.set(winners < 0, None)))
