"""Parquet, through Arrow: it reads a row group of any size in pieces, and keeps the schema."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from pderank._tables.table import CHUNK_BYTES, Rows, Table, TableError

_MOST_ROWS = 1 << 19
_PROBE_ROWS = 1024


class ParquetTable(Table):
    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        with self._open() as file:
            self._schema = file.schema_arrow
            self.n_rows = file.metadata.num_rows
        super().__init__(path, name, self._schema.names)

    @contextmanager
    def _open(self) -> Iterator[pq.ParquetFile]:
        try:
            # Without these two settings, Arrow holds whole row groups, or even the whole file.
            with pq.ParquetFile(self.path, pre_buffer=False, buffer_size=1 << 18) as file:
                yield file
        except (pa.ArrowException, OSError) as error:
            raise TableError(f"{self.name} is not a readable Parquet file: {error}") from None

    def _read(self, columns: Sequence[str] | None) -> Iterator[tuple[Rows, float]]:
        renames = self.columns != self.header
        wanted = None if columns is None or renames else list(dict.fromkeys(columns))
        with self._open() as file:
            probe = next(file.iter_batches(_PROBE_ROWS, columns=wanted), None)
            if probe is None:
                batches = [pa.Table.from_batches([], self._schema)]
            else:
                size = min(_MOST_ROWS, 1 + 2 * CHUNK_BYTES * len(probe) // (1 + probe.nbytes))
                pieces = file.iter_batches(size, columns=wanted)
                batches = (pa.Table.from_batches([batch]) for batch in pieces)  # type: ignore[assignment]
            done = 0
            for data in batches:
                lines = np.arange(done + 1, done + 1 + len(data))
                done += len(data)
                data = data.rename_columns(self.columns) if renames else data
                yield Rows(data, lines), done / (self.n_rows or 1)


def write_parquet(sink: IO[bytes], chunks: Iterable[Rows]) -> None:
    tables = (r.data.to_arrow() if isinstance(r.data, pl.DataFrame) else r.data for r in chunks)
    first = next(tables)
    # Trying a dictionary on floats that turn out to be distinct doubles the time.
    repetitive = [
        field.name
        for field, column in zip(first.schema, first.columns, strict=True)
        if not pa.types.is_floating(field.type) or _repeats(column)
    ]
    with pq.ParquetWriter(sink, first.schema, use_dictionary=repetitive) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def _repeats(column: pa.ChunkedArray) -> bool:
    sample = pl.Series(column.slice(0, 1 << 14))
    return 2 * sample.n_unique() < len(sample)
