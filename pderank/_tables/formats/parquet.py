"""Parquet, through Arrow: it reads a row group of any size in pieces, and keeps the schema."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from pderank._tables.table import CHUNK_BYTES, Pass, Rows, Table, TableError

_MOST_ROWS = 1 << 19
_PROBE_ROWS = 1024


class ParquetTable(Table):
    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        with self._open() as file:
            names, self.n_rows = file.schema_arrow.names, file.metadata.num_rows
        super().__init__(path, name, names)

    @contextmanager
    def _open(self) -> Iterator[pq.ParquetFile]:
        try:
            # Without these two settings, Arrow holds whole row groups, or even the whole file.
            with pq.ParquetFile(self.path, pre_buffer=False, buffer_size=1 << 18) as file:
                yield file
        except (pa.ArrowException, OSError) as error:
            raise TableError(f"{self.name} is not a readable Parquet file: {error}") from None

    def _read(self, columns: Sequence[str] | None) -> Pass:
        renames = self.columns != self.header
        wanted = None if columns is None or renames else list(dict.fromkeys(columns))
        with self._open() as file:
            probe = next(file.iter_batches(_PROBE_ROWS, columns=wanted), None)
            batches: Iterable[list[pa.RecordBatch]] = [[]]
            if probe is not None:
                size = min(_MOST_ROWS, 1 + 2 * CHUNK_BYTES * len(probe) // (1 + probe.nbytes))
                batches = ([batch] for batch in file.iter_batches(size, columns=wanted))
            done = 0
            for batch in batches:
                data = pa.Table.from_batches(batch, None if batch else file.schema_arrow)
                lines = np.arange(done + 1, done + 1 + len(data))
                done += len(data)
                data = data.rename_columns(self.columns) if renames else data
                yield Rows(data, lines), done / (self.n_rows or 1)


def write_parquet(sink: IO[bytes], chunks: Iterable[Rows]) -> None:
    tables = (r.data.to_arrow() if isinstance(r.data, pl.DataFrame) else r.data for r in chunks)
    first = next(tables)
    repetitive = [name for name in first.column_names if _may_repeat(first.column(name))]
    with (
        pq.ParquetWriter(sink, first.schema, use_dictionary=repetitive) as writer,
        ThreadPoolExecutor(1) as pool,  # Encoding takes as long as all the rest.
    ):
        writing = pool.submit(writer.write_table, first)
        for table in tables:
            writing.result()
            writing = pool.submit(writer.write_table, table)
        writing.result()


def _may_repeat(column: pa.ChunkedArray) -> bool:
    """Whether to try a dictionary, which doubles the time for numbers that turn out distinct."""
    if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        return True
    sample = pl.Series(column.slice(0, 1 << 14))
    return 2 * sample.n_unique() < len(sample)
