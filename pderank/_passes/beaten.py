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
        chunks = iter(chunks)
        # Each search goes over the front again, so a long front needs as many rows at a time.
        while held := _at_least(len(front) // 2, chunks):
            # Of identical rows the earliest is named, so every answer is a position in `front`.
            both = Values.join([front.values, *(chunk.values for chunk in held)])
            winners = pl.Series(dominated_by(both.objectives)[len(front) :])
            found = names.gather(winners.set(winners < 0, None))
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
