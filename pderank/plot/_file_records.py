"""The `Records` of a file. They are read on demand, so that only the objectives stay in memory."""

from dataclasses import dataclass

import numpy as np

from pderank._tables.table import Table
from pderank.plot._records import as_text


@dataclass(frozen=True)
class FileRecords:
    table: Table
    label_columns: list[str]

    @property
    def has_labels(self) -> bool:
        return bool(self.label_columns)

    @property
    def columns(self) -> list[str]:
        return self.table.columns

    def labels(self, positions: np.ndarray) -> list[str]:
        found = self._read(positions, self.label_columns)
        if self.has_labels:
            return [", ".join(filter(None, cells)) for _, *cells in found]
        return [self.table.place(line).removeprefix(f"{self.table.name}, ") for (line,) in found]

    def cells(self, positions: np.ndarray, columns: list[str]) -> list[list[str]]:
        _, *cells = map(list, zip(*self._read(positions, columns), strict=True))
        return cells

    def _read(self, positions: np.ndarray, columns: list[str]) -> list[tuple]:
        """For each position, the row's line and then its cells."""
        found: dict[int, tuple] = {}
        start = 0
        for chunk in self.table.chunks(list(dict.fromkeys(columns or self.columns[:1]))):
            here = positions[(positions >= start) & (positions < start + len(chunk))]
            rows = chunk.take(here - start)
            texts = (as_text(rows.column(name)) for name in columns)
            found |= dict(zip(here, zip(rows.lines, *texts, strict=True), strict=True))
            start += len(chunk)
        return [found[position] for position in positions]
