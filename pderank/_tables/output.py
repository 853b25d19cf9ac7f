"""Write ranked rows, in the format that the output's name asks for."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO, Any

import polars as pl

from pderank._atomic import atomic_write
from pderank._errors import import_extra
from pderank._tables.formats.decoding import COMPRESSORS, Encoding
from pderank._tables.formats.excel import ExcelTable, write_excel
from pderank._tables.formats.npy import write_npy
from pderank._tables.formats.records import WHITESPACE
from pderank._tables.formats.text import TextStyle, TextTable, write_text
from pderank._tables.names import ColumnError, loose
from pderank._tables.reader import ObjectiveReader
from pderank._tables.table import Rows, TableError
from pderank._tables.typed import with_types

_BINARY = (".parquet", ".pq", ".npy", ".xlsx")
_SEPARATORS = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
_UNWRITTEN = (
    *(".json", ".jsonl", ".ndjson", ".xml", ".html", ".xls", ".xlsm", ".ods", ".npz", ".pkl"),
    *(".feather", ".arrow", ".h5", ".hdf5", ".zip", ".zst"),
)


class Output:
    """Made before the work starts, so that a request that cannot be met fails at once."""

    def __init__(
        self, reader: ObjectiveReader, file: str | None, column: str, overwrite: bool
    ) -> None:
        self._reader, self._table = reader, reader.table
        self._path = None if file is None or file in ("-", "/dev/stdout") else Path(file)
        suffixes = ["", "", *Path((file or "").lower()).suffixes]
        self._compressor = COMPRESSORS.get(suffixes[-1])
        self._suffix = suffixes[-2 if self._compressor else -1]
        if self._suffix in _UNWRITTEN or (self._compressor and self._suffix in _BINARY):
            raise TableError(
                f"cannot write {file}: the formats are .csv, .tsv and .txt (also as .gz, .bz2 or "
                ".xz), .parquet, .npy and .xlsx"
            )
        if self._suffix == ".xlsx":
            import_extra("openpyxl", "excel")
        existing = [name for name in self._table.columns if loose(name) == loose(column)]
        self._column = existing[0] if existing else column
        if existing and not overwrite:
            raise ColumnError(
                f"{self._table.name} already has a column {self._column!r}. Pass --overwrite to "
                "replace it, or --rank-column NAME to add another."
            )
        if self._column in reader.names:
            raise ColumnError(f"{self._column!r} is an objective; pass another --rank-column.")
        self._header = self._table.header + ([] if existing else [column])
        self._refuse_loss()
        self._files = ExitStack()

    def __enter__(self) -> "Output":
        self._sink: IO[bytes] = sys.stdout.buffer
        if self._path is not None:
            with ExitStack() as files:
                self._sink = files.enter_context(
                    files.enter_context(atomic_write(self._path)).open("wb")
                )
                if self._compressor:
                    self._sink = files.enter_context(self._compressor(self._sink, "wb"))
                self._files = files.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._files.__exit__(*failure)

    def write(self, ranked: Iterable[tuple[Rows, pl.Series]]) -> None:
        chunks: Iterator[Rows] = (
            rows.with_column(ranks.alias(self._column)) for rows, ranks in ranked
        )
        try:
            self._write_binary(chunks) if self._suffix in _BINARY else self._write_text(chunks)
        except pl.exceptions.PolarsError as error:
            raise TableError(f"cannot write these columns: {error}. Write .parquet") from None
        self._sink.flush()
        self._refuse_loss()

    def _refuse_loss(self) -> None:
        path, table = self._path, self._table
        if table.leaves_out and path and path.exists() and path.samefile(table.path):
            raise TableError(
                f"replacing {table.name} would lose {table.leaves_out}; write to another file"
            )

    def _write_text(self, chunks: Iterator[Rows]) -> None:
        chunks = chain([next(chunks)], chunks)  # Reading it shows the decimal mark.
        table, style = self._table, TextStyle(_SEPARATORS.get(self._suffix, ","))
        is_converted = self._suffix in _SEPARATORS
        if isinstance(table, TextTable):
            separator = table.layout.dialect.separator
            # A .csv with semicolons or tabs is still a .csv to its owner.
            is_converted &= separator != style.separator and (
                self._suffix != ".csv"
                or separator == WHITESPACE
                or (separator == "\t" and ".csv" not in table.name.lower())
            )
            separator = style.separator if is_converted else separator
            encoding = table.encoding
            if not encoding.is_guess:
                encoding = Encoding("utf-8", encoding.has_mark and self._path is not None)
            has_decimal_comma = self._reader.decimal_mark == "," and separator != ","
            style = TextStyle(separator, table.layout.line_end, encoding, has_decimal_comma)
        has_header = table.has_header or is_converted or not isinstance(table, TextTable)
        write_text(self._sink, chunks, self._header if has_header else None, style)

    def _write_binary(self, chunks: Iterator[Rows]) -> None:
        table = self._table
        if self._suffix == ".xlsx" and isinstance(table, ExcelTable):
            return write_excel(self._sink, self._original_cells(table, chunks), self._header)
        if isinstance(table, TextTable | ExcelTable):
            chunks = with_types(self._reader, chunks, self._column)
        if self._suffix == ".xlsx":
            cells = (row for rows in chunks for row in rows.frame().iter_rows())
            return write_excel(self._sink, cells, self._header)
        if self._suffix == ".npy":
            return write_npy(self._sink, chunks, table.has_header)
        from pderank._tables.formats.parquet import write_parquet  # Arrow is slow to import.

        return write_parquet(self._sink, chunks)

    def _original_cells(self, table: ExcelTable, chunks: Iterator[Rows]) -> Iterator[list[Any]]:
        position = [*table.columns, self._column].index(self._column)
        for rows in chunks:
            for line, rank in zip(rows.lines, rows.column(self._column), strict=True):
                cells = table.cells[line]
                yield [*cells[:position], rank, *cells[position + 1 :]]
