"""The cells of one sheet, and what else in a workbook changes their meaning."""

import re
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

from pderank._errors import import_extra
from pderank._tables.messages import TableError, listed, note, quoted, shortened

# openpyxl reports these only when it builds every cell, in ten times the memory.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s(?=[^>]*hidden=["'][1t])[^>]*?\br=["'](\d+)""")
_COMPUTE_ON_OPENING = re.compile(rb"""fullCalcOnLoad=["'][1t]""")

Grid = list[list[Any]]


class Sheet(NamedTuple):
    grid: Grid
    merged: list[tuple[int, int, int, int]]  # Left, top, right and bottom, counted from 1.
    hidden_rows: set[int]


def read_sheet(path: Path, name: str, title: str | None) -> Sheet:
    openpyxl = import_extra("openpyxl", "excel")

    def load(computed: bool) -> tuple[list[str], str, Grid]:
        with (
            path.open("rb") as file,
            warnings.catch_warnings(action="ignore"),  # They are about styles, which do not matter.
            closing(openpyxl.load_workbook(file, read_only=True, data_only=computed)) as book,
        ):
            sheets = {s.title: s for s in book.worksheets if title or s.sheet_state == "visible"}
            sheet = sheets.get(title or next(iter(sheets)))
            if sheet is None:
                raise TableError(f"{name} has no sheet {title!r}, only [{listed([*sheets], 30)}]")
            sheet.reset_dimensions()  # Some programs record a wrong size.
            # "str" is a formula whose result is empty text, unlike one with no saved result.
            rows = [["" if c.data_type == "str" else c.value for c in row] for row in sheet.rows]
            return list(sheets), sheet._worksheet_path, rows

    try:
        titles, member, grid = load(computed=False)
        with ZipFile(path) as archive:
            markup = archive.read(member)
            books = [archive.read(m) for m in archive.namelist() if m.endswith("workbook.xml")]
        if any(_is_formula(value) for row in grid for value in row):
            is_stale = any(map(_COMPUTE_ON_OPENING.search, books))
            grid = _with_results(grid, load(computed=True)[2], is_stale, name)
        merged = [openpyxl.utils.range_boundaries(ref.decode()) for ref in _MERGED.findall(markup)]
    except (TableError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails anywhere in the zip and XML readers.
        raise TableError(f"{name} is not a readable .xlsx workbook ({shortened(error)})") from None
    if title is None and len(titles) > 1:
        others = listed(titles[1:])
        note(f"{name}: reading the sheet {quoted(titles[0])}. Pass --sheet for one of [{others}].")
    return Sheet(grid, merged, set(map(int, _HIDDEN_ROW.findall(markup))))


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else "Formula" in type(value).__name__


def _with_results(formulas: Grid, results: Grid, is_stale: bool, name: str) -> Grid:
    """A formula that was never computed stays as its text, so cannot pass for a value.

    Programs that cannot compute save no result, or else 0 and a request to compute on opening,
    which is `is_stale`.
    """
    zeros: set[int] = set()  # The columns with a formula that gives 0,
    others: set[int] = set()  # and with one that does not.
    for cells, values in zip(formulas, results, strict=True):
        for j, (cell, value) in enumerate(zip(cells, values, strict=True)):
            if _is_formula(cell) and value != cell:
                (zeros if value == 0 else others).add(j)
    uncomputed = zeros - others if is_stale else set()
    if zeros & others if is_stale else zeros - others:
        note(
            f"{name}: formulas have 0 as their saved result, which may mean that they were never "
            "computed. If so, open the file in a spreadsheet, recalculate it and save it."
        )
    return [
        [
            cell if value is None or j in uncomputed else value
            for j, (cell, value) in enumerate(zip(cells, values, strict=True))
        ]
        for cells, values in zip(formulas, results, strict=True)
    ]
