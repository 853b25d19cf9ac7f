"""Excel workbooks, through openpyxl. A sheet has at most a million rows, so it is held whole."""

import datetime as dt
import math
import warnings
from collections.abc import Iterable, Sequence
from contextlib import closing
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
import polars as pl

from pderank._errors import import_extra
from pderank._tables.cells import common_type, proven_mark
from pderank._tables.formats.header import SAMPLE_LINES, Record, find_start
from pderank._tables.table import Pass, ReadOptions, Rows, Table, TableError, note

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _MOST_DIGITS = 1 << 20, 1 << 14, 32767, 15


class ExcelTable(Table):
    leaves_out = "its formulas, formatting and other sheets"

    def __init__(self, path: Path, name: str, options: ReadOptions, wanted: Sequence[str]) -> None:
        grid = _read_sheet(path, name, options.sheet)
        filled = [(n, row) for n, row in enumerate(grid, 1) if any(v is not None for v in row)]
        width = max(
            (j for _, row in filled for j, v in enumerate(row, 1) if v is not None), default=0
        )
        filled = [(n, (row + [None] * width)[:width]) for n, row in filled]
        sample = filled[: SAMPLE_LINES + (options.header_line or 0)]
        records = [Record(n, [_text(value) or "" for value in row]) for n, row in sample]
        start, has_header, _ = find_start(records, wanted, options.header_line, name)
        super().__init__(path, name, start.cells if has_header else width)
        if start.line > records[0].line:
            note(f"{name}: the table is taken to start on row {start.line}.")
        # By row number. Unlike a frame, this keeps each cell's type in a column of mixed types.
        self.cells = {n: row for n, row in filled if n >= start.line + has_header}
        frame = {
            name: _series([row[j] for row in self.cells.values()], options.decimal)
            for j, name in enumerate(self.columns)
        }
        self._rows = Rows(pl.DataFrame(frame), np.array(list(self.cells), np.int64))

    def _read(self, columns: Sequence[str] | None) -> Pass:
        yield self._rows, 1


def _read_sheet(path: Path, name: str, title: str | None) -> list[list[Any]]:
    openpyxl = import_extra("openpyxl", "excel")

    def load(computed: bool) -> tuple[list[str], list[list[Any]]]:
        with (
            path.open("rb") as file,
            warnings.catch_warnings(action="ignore"),  # They are about styles, which do not matter.
            closing(openpyxl.load_workbook(file, read_only=True, data_only=computed)) as book,
        ):
            sheets = {s.title: s for s in book.worksheets if title or s.sheet_state == "visible"}
            sheet = sheets.get(title or next(iter(sheets)))
            if sheet is None:
                raise TableError(f"{name} has no sheet {title!r}, only {list(sheets)}")
            sheet.reset_dimensions()  # Some programs record a wrong size.
            # "str" is a formula whose result is empty text, unlike one with no saved result.
            rows = [["" if c.data_type == "str" else c.value for c in row] for row in sheet.rows]
            return list(sheets), rows

    try:
        titles, grid = load(computed=False)
        if any(_is_formula(value) for row in grid for value in row):
            # A formula that was never computed stays as its text, and so cannot pass for missing.
            grid = [
                [cell if value is None else value for cell, value in zip(*rows, strict=True)]
                for rows in zip(grid, load(computed=True)[1], strict=True)
            ]
    except (TableError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails anywhere in the zip and XML readers.
        raise TableError(
            f"{name} is not a readable .xlsx workbook ({error}). If it is a zip archive of "
            "another kind, such as .npz, unpack it first"
        ) from None
    if title is None and len(titles) > 1:
        note(f"{name}: reading the sheet {titles[0]!r}. Pass --sheet for one of {titles[1:]}.")
    return grid


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else "Formula" in type(value).__name__


def _text(value: Any) -> str | None:
    return None if value is None else str(getattr(value, "text", value))


def _series(values: list[Any], decimal: str | None) -> pl.Series:
    """A column of the cells' own type if they share one, and else of text."""
    kinds = {type(value) for value in values if value is not None}
    if kinds == {dt.datetime} and all(v is None or v.time() == dt.time() for v in values):
        return pl.Series(values).cast(pl.Date)
    if len(kinds) == 1 and kinds <= {bool, float, dt.datetime, dt.date, dt.time, dt.timedelta}:
        return pl.Series(values)
    text = pl.Series([_text(value) for value in values], dtype=pl.String)
    if kinds <= {int, float} and all(abs(v) < 2**63 for v in values if type(v) is int):
        parts = [pl.Series([v for v in values if type(v) is kind]) for kind in kinds]
        return text.cast(common_type(parts))
    is_float = pl.Series([type(value) is float for value in values])
    if (decimal or proven_mark(text.filter(~is_float))) == ",":
        # Among texts with a decimal comma, the true number 1.234 must not turn into thousands.
        return text.str.replace(".", ",", literal=True).zip_with(is_float, text)
    return text


def write_excel(sink: IO[bytes], rows: Iterable[Sequence[Any]], header: Sequence[str]) -> None:
    openpyxl = import_extra("openpyxl", "excel")
    rows = [header, *islice(rows, _MOST_ROWS)]
    if len(rows) > _MOST_ROWS or len(header) > _MOST_COLUMNS:
        raise TableError(
            f"a sheet holds at most {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; "
            "write .csv or .parquet"
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("ranked")

    def cell(value: Any) -> Any:
        value, kind = _typed(value)
        if kind is None:
            return value
        if len(value) > _LONGEST_TEXT or openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.search(value):
            raise TableError(
                f"a workbook cannot hold the text {value[:40]!r}: it is too long, or has a "
                "control character. Write .csv or .parquet"
            )
        typed = openpyxl.cell.WriteOnlyCell(sheet, value)
        typed.data_type = kind  # openpyxl would take text that starts with = for a formula.
        return typed

    with closing(sheet):
        for row in rows:
            sheet.append([cell(value) for value in row])
    book.save(sink)


def _typed(value: Any) -> tuple[Any, str | None]:
    """A value as text with its cell type, or as it is if openpyxl writes it without loss."""
    if isinstance(value, float):
        if math.isnan(value):
            return None, None
        return repr(value), "n" if math.isfinite(value) else "s"  # openpyxl keeps only 16 digits.
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return str(value), "n" if len(Decimal(value).as_tuple().digits) <= _MOST_DIGITS else "s"
    if isinstance(value, dt.date) and (getattr(value, "tzinfo", None) or value.year < 1900):
        return value.isoformat(), "s"
    if value is None or isinstance(value, bool | dt.date | dt.time | dt.timedelta):
        return value, None
    return str(value), "s"
