"""The `Records` of a file. They are read on demand, so that only the objectives stay in memory."""

from collections.abc import Sequence

import numpy as np

from pderank._tables.table import Table
from pderank.plot._records import Records, Texts, as_text


def FileRecords(table: Table, labels: Sequence[str], groups: Sequence[str] = ()) -> Records:
    def read(positions: np.ndarray, columns: list[str]) -> Texts:
        found: dict[int, tuple] = {}
        start = 0
        for chunk in table.chunks(list(dict.fromkeys(columns or table.columns[:1]))):
            here = positions[(positions >= start) & (positions < start + len(chunk))]
            rows = chunk.take(here - start)
            places = (table.place(line).removeprefix(f"{table.name}, ") for line in rows.lines)
            texts = (as_text(rows.column(name)) for name in columns)
            found |= dict(zip(here, zip(places, *texts, strict=True), strict=True))
            start += len(chunk)
        names, *cells = ([found[p][j] for p in positions] for j in range(len(columns) + 1))
        return names, cells

    return Records(read, table.columns, [*labels], [*groups])
