"""What every file format is read into."""

from __future__ import annotations

import json
import warnings
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

if TYPE_CHECKING:
    import pyarrow as pa

CHUNK_BYTES = 1 << 23


class TableError(ValueError):
    """A file cannot be read or written as asked. The message says where, and what to do."""


class TableWarning(UserWarning):
    """Something was assumed about a file that its owner should know."""


def note(message: str) -> None:
    warnings.warn(message, TableWarning, stacklevel=2)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file; None means that it is detected."""

    separator: str | None = None
    header_line: int | None = None  # From 1; 0 means that there is no header.
    encoding: str | None = None
    decimal: str | None = None
    na: tuple[str, ...] = ()
    date_format: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Rows:
    """Some rows of a table, and the line of the file on which each starts.

    Parquet rows stay in Arrow, since a trip through Polars would change their types.
    """

    data: pl.DataFrame | pa.Table
    lines: np.ndarray

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def n_bytes(self) -> int:
        if not isinstance(self.data, pl.DataFrame):
            return self.data.nbytes
        # Polars counts the characters of a text, but not the 16 bytes that point to them.
        views = 16 * len(self) * self.data.dtypes.count(pl.String())
        return int(self.data.estimated_size()) + views

    def frame(self) -> pl.DataFrame:
        return self.data if isinstance(self.data, pl.DataFrame) else pl.DataFrame(self.data)

    def column(self, name: str) -> pl.Series:
        if isinstance(self.data, pl.DataFrame):
            return self.data.get_column(name)
        arrow = self.data.column(name)
        series = pl.DataFrame(self.data.select([name])).to_series()
        if getattr(arrow.type, "ordered", False) and series.dtype == pl.Categorical:
            levels = dict.fromkeys(v for part in arrow.chunks for v in part.dictionary.to_pylist())
            return series.cast(pl.Enum(list(levels)))
        return series

    def take(self, rows: np.ndarray) -> Rows:
        if isinstance(self.data, pl.DataFrame):
            return Rows(self.data[rows], self.lines[rows])
        return Rows(self.data.take(pl.Series(rows).to_arrow()), self.lines[rows])

    def with_column(self, series: pl.Series) -> Rows:
        """These rows with one more column, or with the column of that name replaced."""
        if isinstance(self.data, pl.DataFrame):
            return Rows(self.data.with_columns(series), self.lines)
        position = self.data.schema.get_field_index(series.name)
        if position < 0:
            return Rows(self.data.append_column(series.name, series.to_arrow()), self.lines)
        data = self.data.set_column(position, series.name, series.to_arrow())
        if (recorded := data.schema.pandas_metadata) is not None:
            # pandas would force the old column's type on the new one.
            recorded["columns"] = [c for c in recorded["columns"] if c["name"] != series.name]
            metadata = data.schema.metadata | {b"pandas": json.dumps(recorded)}
            data = data.replace_schema_metadata(metadata)
        return Rows(data, self.lines)

    @staticmethod
    def concat(parts: Sequence[Rows]) -> Rows:
        lines = np.concatenate([part.lines for part in parts])
        if isinstance(parts[0].data, pl.DataFrame):
            return Rows(pl.concat([part.data for part in parts]), lines)
        import pyarrow as pa

        return Rows(pa.concat_tables([part.data for part in parts]), lines)


Pass = Generator[tuple[Rows, float], None, None]


class Table(ABC):
    """A file that can be read any number of times."""

    line_word = "row"  # What `Rows.lines` counts, from 1.
    n_rows: int | None = None  # Where the format records it.
    leaves_out: str | None = None  # What the file holds besides the table.

    def __init__(self, path: Path, name: str, header: Sequence[str] | int) -> None:
        """`header` is the columns' names as the file spells them, or else their number."""
        self.path, self.name = path, name
        self.has_header = not isinstance(header, int)
        self.header = [f"f{j + 1}" for j in range(header)] if isinstance(header, int) else [*header]
        self.columns = _distinct_names(self.header)
        self.on_progress: Callable[[float], None] = lambda share: None
        self._version = self._current_version()

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[Rows]:
        """Make one pass, in at least one chunk. Columns not among `columns` may be left out."""
        self.on_progress(0)
        # The next chunk is read while the caller works on this one.
        with closing(self._read(columns)) as chunks, ThreadPoolExecutor(1) as pool:
            coming = pool.submit(next, chunks, None)
            while (chunk := coming.result()) is not None:
                coming = pool.submit(next, chunks, None)
                rows, share = chunk
                yield rows
                self.on_progress(share)
        if self._current_version() != self._version:
            raise TableError(f"{self.name} changed while it was being read")
        self.on_progress(1)

    def place(self, line: int) -> str:
        return f"{self.name}, {self.line_word} {line}"

    @abstractmethod
    def _read(self, columns: Sequence[str] | None) -> Pass:
        """Yield each chunk with the share of the file that has then been read."""

    def _current_version(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns


def _distinct_names(header: Sequence[str]) -> list[str]:
    """Number the repeats of a name, as in a, a_2, and name the nameless by position."""
    names, taken, seen = [], set(header), Counter[str]()
    for position, given in enumerate(header, 1):
        seen[given] += 1
        name = given
        if not given or seen[given] > 1:
            name = f"{given}_{seen[given]}" if given else f"f{position}"
            while name in taken:
                name += "_"
            taken.add(name)
        names.append(name)
    return names
