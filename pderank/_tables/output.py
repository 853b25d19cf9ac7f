"""Write ranked rows, in the format that the output's name asks for."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import reduce
from itertools import chain
from pathlib import Path
from typing import IO, Any

import polars as pl

from pderank._atomic import atomic_write
from pderank._errors import import_extra
from pderank._tables.formats import foreign
from pderank._tables.formats.decoding import COMPRESSORS, Encoding, format_suffix
from pderank._tables.formats.excel import ExcelTable
from pderank._tables.formats.excel_writer import sheet_rows, write_excel
from pderank._tables.formats.json_table import JSON_LINES, JsonTable
from pderank._tables.formats.json_writer import without_key, write_json
from pderank._tables.formats.markdown import MARKDOWN, MarkdownTable
from pderank._tables.formats.markdown_writer import write_markdown
from pderank._tables.formats.npy import write_npy
from pderank._tables.formats.records import WHITESPACE
from pderank._tables.formats.text import TextStyle, TextTable, write_text
from pderank._tables.messages import TableError, quoted, shortened
from pderank._tables.names import ColumnError, loose
from pderank._tables.reader import ObjectiveReader
from pderank._tables.rows import Rows
from pderank._tables.table import Table
from pderank._tables.typed import with_types

_BINARY = (".parquet", ".pq", ".npy", ".xlsx")
_SEPARATORS = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
_JSON = (".json", *JSON_LINES)
_UNWRITTEN = {*foreign.SUFFIXES, ".xls", ".xlsm", ".xlsb", ".ods", ".npz", ".zip", ".docx", ".mat"}


class Output:
    """Made before the work starts, so that a request that cannot be met fails at once."""

    def __init__(
        self, reader: ObjectiveReader, file: str | None, column: str, overwrite: bool
    ) -> None:
        self._reader, self._table = reader, reader.table
        self._path = None if file is None or file in ("-", "/dev/stdout") else Path(file)
        self._compressor = COMPRESSORS.get(Path((file or "").lower()).suffix)
        self._suffix = format_suffix(file or "")
        if self._suffix in _UNWRITTEN or (self._compressor and self._suffix in _BINARY):
            raise TableError(
                f"cannot write {file}: the formats are .csv, .tsv, .txt, .json, .jsonl and .md "
                "(also as .gz, .bz2 or .xz), .parquet, .npy and .xlsx"
            )
        if self._suffix == ".xlsx":
            import_extra("openpyxl", "excel")
        if self._suffix not in (*_BINARY, *_SEPARATORS, *_JSON, *MARKDOWN):
            self._suffix = _own_suffix(self._table.files[0])
        self._overwrite = overwrite
        self.added: list[str] = []  # The rank's column comes first.
        self.reserve(column, ", or --rank-column NAME to add another")
        self._refuse_loss()
        self._files = ExitStack()

    def reserve(self, name: str, other_advice: str = "") -> None:
        """Announce a column that the chunks will add. `added` gets the name that they must use."""
        name = next((own for own in self._table.columns if loose(own) == loose(name)), name)
        if name in self._table.columns and not self._overwrite:
            raise ColumnError(
                f"{self._table.name} already has a column {quoted(name)}. Pass --overwrite to "
                f"replace it{other_advice}."
            )
        if name in self._reader.columns:
            raise ColumnError(f"{name!r} is an objective, so it cannot be replaced.")
        if loose(name) in map(loose, self.added):
            raise ColumnError(f"{name!r} would be added twice; pass another --rank-column.")
        self.added.append(name)

    @property
    def has_types(self) -> bool:
        """Whether a reader will tell whole numbers from floats."""
        return self._suffix in (*_BINARY, *_JSON)

    @property
    def is_on_screen(self) -> bool:
        return self._path is None and sys.stdout.isatty()

    @property
    def _replaced(self) -> list[str]:
        return [name for name in self.added if name in self._table.columns]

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
            rows.with_column(ranks.alias(self.added[0])) for rows, ranks in ranked
        )
        first = next(chunks)  # Reading it also shows the decimal mark.
        header = self._table.header + first.names[len(self._table.header) :]
        try:
            self._write(chain([first], chunks), header)
        except pl.exceptions.PolarsError as error:
            raise TableError(f"cannot write these columns: {shortened(error)}") from None
        self._sink.flush()
        self._refuse_loss()

    def _refuse_loss(self) -> None:
        table = self._table
        loss = table.leaves_out if table.files == [table] else "which rows were in which file"
        if loss and self._path and table.is_stored_in(self._path):
            raise TableError(f"replacing {self._path} would lose {loss}; write to another file")

    def _write(self, chunks: Iterator[Rows], header: list[str]) -> None:
        table, sink = self._table, self._sink
        if self._suffix in _JSON:
            self._write_json(chunks)
        elif self._suffix in MARKDOWN:
            is_kept = isinstance(table, MarkdownTable) and not self._replaced
            write_markdown(sink, chunks, header, table.columns * is_kept, self._reader.names)
        elif self._suffix not in _BINARY:
            self._write_text(chunks, header)
        elif self._suffix == ".xlsx" and isinstance(table, ExcelTable):
            write_excel(sink, self._original_cells(table, chunks), header)
        elif self._suffix == ".xlsx":
            write_excel(sink, sheet_rows(self._typed(chunks)), header)
        elif self._suffix == ".npy":
            write_npy(sink, self._typed(chunks), table.has_header)
        else:
            from pderank._tables.formats.parquet import write_parquet  # Arrow is slow to import.

            write_parquet(sink, self._typed(chunks))

    def _typed(self, chunks: Iterator[Rows], *, only_numbers: bool = False) -> Iterator[Rows]:
        if self._table.is_typed:
            return chunks
        return with_types(self._reader, chunks, self.added, only_numbers=only_numbers)

    def _write_json(self, chunks: Iterator[Rows]) -> None:
        files, spelt = self._table.files, []
        if all(isinstance(file, JsonTable) and file.has_header for file in files):
            spelt = [name for name in self._table.spelt_columns if name not in self.added]
            chunks = (reduce(without_key, self._replaced, rows) for rows in chunks)
        else:
            chunks = self._typed(chunks, only_numbers=True)
        write_json(self._sink, chunks, spelt, self._suffix in JSON_LINES)

    def _write_text(self, chunks: Iterator[Rows], header: list[str]) -> None:
        files, style = self._table.files, TextStyle(_SEPARATORS.get(self._suffix, ","))
        texts = [file for file in files if isinstance(file, TextTable)]
        is_converted = self._suffix in _SEPARATORS or len(texts) < len(files)
        if len(texts) == len(files):
            first = texts[0]
            separator = first.layout.dialect.separator
            # A .csv with semicolons or tabs is still a .csv to its owner.
            is_converted &= separator != style.separator and (
                self._suffix != ".csv"
                or separator == WHITESPACE
                or (separator == "\t" and ".csv" not in first.name.lower())
            )
            separator = style.separator if is_converted else separator
            encoding = first.encoding
            if not encoding.is_guess or any(file.encoding != encoding for file in texts):
                encoding = Encoding("utf-8", encoding.has_mark and self._path is not None)
            has_decimal_comma = self._reader.decimal_mark == "," and separator != ","
            style = TextStyle(separator, first.layout.line_end, encoding, has_decimal_comma)
        has_header = self._table.has_header or is_converted
        write_text(self._sink, chunks, header if has_header else None, style)

    def _original_cells(self, table: ExcelTable, chunks: Iterator[Rows]) -> Iterator[list[Any]]:
        """The workbook's own cells, which keep their types, beside those that were added."""
        for rows in chunks:
            positions = {name: j for j, name in enumerate(rows.names)}
            added = list(dict.fromkeys([*self.added, *rows.names[len(table.columns) :]]))
            new = sheet_rows([rows.select({name: name for name in added})])
            for line, values in zip(rows.lines, new, strict=True):
                cells = table.cells[line] + [None] * (len(positions) - len(table.columns))
                for name, value in zip(added, values, strict=True):
                    cells[positions[name]] = value
                yield cells


def _own_suffix(table: Table) -> str:
    """The format in which a table is written if none is asked for; empty for lines of cells."""
    if isinstance(table, JsonTable):
        return ".jsonl" if table.is_lines else ".json"
    return ".md" if isinstance(table, MarkdownTable) else ""
