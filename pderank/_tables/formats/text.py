"""CSV, TSV and whitespace-separated text. Cells are read as text, so are written as they were."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import polars as pl

from pderank._tables.formats.decoding import Encoding, detect_encoding, open_text
from pderank._tables.formats.header import SAMPLE_LINES, Record
from pderank._tables.formats.layout import detect_layout
from pderank._tables.formats.records import WHITESPACE, CarefulReader, split_regular
from pderank._tables.table import Pass, ReadOptions, Rows, Table, TableError, note

_BLOCK_CHARACTERS = 1 << 22
_MOST_KEPT_BLOCKS = 8  # A file this short is parsed once, however many passes there are.


class TextTable(Table):
    line_word = "line"

    def __init__(self, path: Path, name: str, options: ReadOptions, wanted: Sequence[str]) -> None:
        self.encoding = detect_encoding(path, name, options.encoding)
        with open_text(path, name, self.encoding) as (text, _):
            lines = list(islice(text, SAMPLE_LINES + (options.header_line or 0)))
        self.layout = detect_layout(lines, options, wanted, name)
        super().__init__(path, name, self.layout.header)
        if self.layout.n_title_lines:
            self.leaves_out = "the lines above the table"
            note(f"{name}: the table is taken to start on line {self._first_table_line()}.")
        self._kept: list[tuple[Rows, float]] | None = None
        self._met_short_line = False

    def _first_table_line(self) -> int:
        return self.layout.first_line - self.has_header

    def _read(self, columns: Sequence[str] | None) -> Pass:
        if self._kept is not None:
            yield from self._kept
            return
        kept: list[tuple[Rows, float]] | None = []
        for chunk in self._parse():
            kept = [*kept, chunk] if kept is not None and len(kept) < _MOST_KEPT_BLOCKS else None
            yield chunk
        self._kept = kept

    def _parse(self) -> Pass:
        dialect, line = self.layout.dialect, self.layout.first_line
        with open_text(self.path, self.name, self.encoding) as (text, share_read):
            for _ in range(line - 1):
                text.readline()
            block = _read_block(text)
            while True:
                frame = split_regular(block, dialect, self.columns)
                if frame is not None:
                    rows = Rows(frame, np.arange(line, line + frame.height))
                    line += frame.height
                else:
                    reader = CarefulReader(dialect, self.name, line, len(self.columns))
                    rows = self._to_rows(reader.records(io.StringIO(block, newline=""), text))
                    line = reader.line
                    if reader.met_comment:
                        self.leaves_out = "its comments"
                yield rows, share_read()
                if not (block := _read_block(text)):
                    return

    def _to_rows(self, records: Iterable[Record]) -> Rows:
        width = len(self.columns)
        lines, cells = [], []
        for record in records:
            lines.append(record.line)
            cells += record.cells if len(record.cells) == width else self._fitted(record)
        series = pl.Series(cells, dtype=pl.String)
        series = series.set(series == "", None)
        columns = {name: series.gather_every(width, j) for j, name in enumerate(self.columns)}
        return Rows(pl.DataFrame(columns), np.array(lines, np.int64))

    def _fitted(self, record: Record) -> list[str]:
        width, found = len(self.columns), len(record.cells)
        problem = f"{self.place(record.line)} has {found} cells, but the table has {width} columns"
        separator = self.layout.dialect.separator
        if record.extent > width or separator == WHITESPACE:
            raise TableError(
                f"{problem}. A cell that holds {separator!r} needs quotes; if the layout was "
                "misjudged, pass --separator or --header-line"
            )
        if found < width and not self._met_short_line:
            self._met_short_line = True
            note(f"{problem}. The last cells of such lines count as empty.")
        return (record.cells + [""] * width)[:width]


def _read_block(text: IO[str]) -> str:
    return text.read(_BLOCK_CHARACTERS) + text.readline()


class TextStyle(NamedTuple):
    separator: str
    line_end: str = "\n"
    encoding: Encoding = Encoding("utf-8")
    decimal_comma: bool = False


def write_text(
    sink: IO[bytes], chunks: Iterable[Rows], header: Sequence[str] | None, style: TextStyle
) -> None:
    start = io.StringIO()
    start.write("\ufeff" * style.encoding.has_mark)
    if header is not None:
        # The csv module quotes only the line ends that it is told of.
        csv.writer(start, delimiter=style.separator, lineterminator="\r\n").writerow(header)
    pending = start.getvalue().removesuffix("\r\n") + style.line_end * (header is not None)
    for rows in chunks:
        buffer = io.BytesIO()
        buffer.write(pending.encode())
        pending = ""
        rows.frame().write_csv(
            buffer,
            include_header=False,
            separator=style.separator,
            line_terminator=style.line_end,
            null_value="nan" if style.separator == WHITESPACE else "",
            decimal_comma=style.decimal_comma,
        )
        data = buffer.getvalue()
        sink.write(data.decode().encode(style.encoding.name) if style.encoding.is_guess else data)
