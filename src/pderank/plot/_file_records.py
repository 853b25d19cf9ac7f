"""The `Records` of a file. They are read on demand, so that only the objectives stay in memory."""

from typing import Any

import numpy as np

from pderank._tables.table import Table
from pderank.plot._records import Records, Texts, as_text


def file_records(
    table: Table, label_columns: list[str], groups: dict[str, Any], grouped_by: str = ""
) -> Records:
    def read(positions: np.ndarray, columns: list[str]) -> Texts:
        found: dict[int, tuple] = {}
        start = 0
        for chunk in table.chunks(list(dict.fromkeys(columns))):
            here = positions[(positions >= start) & (positions < start + len(chunk))]
            rows = chunk.take(here - start)
            texts = (as_text(rows.column(name), np.arange(len(rows))) for name in columns)
            found |= zip(here, zip(map(table.place, rows.lines), *texts, strict=True), strict=True)
            start += len(chunk)
        names, *cells = ([found[p][j] for p in positions] for j in range(len(columns) + 1))
        return [name.removeprefix(f"{table.name}, ") for name in names], cells

    return Records(read, table.columns, label_columns, groups, grouped_by)
