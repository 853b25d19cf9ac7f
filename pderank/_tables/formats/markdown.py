"""Tables in Markdown, as GitHub draws them. A document is small, so it is held whole."""

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from pderank._tables.formats.decoding import Encoding, open_text
from pderank._tables.formats.header import Record
from pderank._tables.formats.lines import Lines
from pderank._tables.messages import TableError, check_width, note
from pderank._tables.names import names_all
from pderank._tables.rows import Rows
from pderank._tables.table import Pass, ReadOptions, Table

MARKDOWN = (".md", ".markdown")
_RULE_CELL = re.compile(r":?-+:?")
_FENCE = re.compile(r"\s{0,3}(```|~~~)")
_BAR = re.compile(r"(?<!\\)\|")
_EMPHASIS = re.compile(r"(\*{1,3}|_{1,3}|`)(?![\s*_])((?:(?!\1).)++)(?<![\s\\])\1")
_TAGGED = re.compile(r"<(b|i|u|em|strong)>([^<]*)</\1>")
_ESCAPED = re.compile(r"\\([!-/:-@\[-`{-~])|(<br ?/?>)|&#?\w{1,30};")
_MOST_CELLS = 1 << 26


def has_table(lines: Sequence[str]) -> bool:
    """Whether these first lines of a file are Markdown, not a CSV file with a table in a cell."""
    n_quotes = 0
    for above, line in pairwise(lines):
        n_quotes += above.count('"')
        # Between bars as separators, "-|-" is a row of missing values.
        if ("---" in line or ":" in line or line.startswith("|")) and _is_head(above, line):
            return n_quotes % 2 == 0
    return False


def _is_head(line: str, rule: str) -> bool:
    if "|" not in rule or "|" not in line or rule.strip(" \t\r\n|:-"):
        return False
    cells = _split(rule)
    return all(map(_RULE_CELL.fullmatch, cells)) and len(cells) == len(_split(line))


def _split(line: str) -> list[str]:
    cells = [cell.strip() for cell in _BAR.split(line.strip())]
    return cells[not cells[0] : -1 if len(cells) > 1 and not cells[-1] else None]


def _tables(lines: Iterable[str], name: str) -> Iterator[list[Record]]:
    """Each table outside code blocks: its header, then its rows, with their cells as spelt."""
    table: list[Record] = []
    above, fence = "", None
    for number, line in enumerate(lines, 1):
        check_width(line.count("|") - 1, f"{name}, line {number}")
        if table and "|" in line:
            table.append(Record(number, _split(line)))
            continue
        if table:
            yield table
            table = []
        if (found := _FENCE.match(line)) and fence in (None, found[1]):
            fence = None if fence else found[1]
        elif not fence and _is_head(above, line):
            table, line = [Record(number - 1, _split(above))], ""
        above = line
    if table:
        yield table


def _plain(cell: str) -> str:
    """The text that a cell shows, but for links and partial emphasis, which stay as they are."""
    if styled := _EMPHASIS.fullmatch(cell) or _TAGGED.fullmatch(cell):
        if styled[1] == "`":
            return styled[2].replace("\\|", "|")
        cell = styled[2]
    return _ESCAPED.sub(lambda m: m[1] or ("\n" if m[2] else html.unescape(m[0])), cell)


class MarkdownTable(Table):
    line_word = "line"

    def __init__(
        self, path: Path, name: str, encoding: Encoding, options: ReadOptions, wanted: Sequence[str]
    ) -> None:
        with open_text(path, name, encoding) as (text, _):
            lines = list(Lines(text, name))
        head, *body = _chosen(list(_tables(lines, name)), options.header_line, wanted, name)
        super().__init__(path, name, [_plain(cell) for cell in head.cells])
        if sum(not line.isspace() for line in lines) > len(body) + 2:
            self.leaves_out = "the text around the table"
        cells = [self._fitted(record, len(body)) for record in body]
        frame = {
            column: pl.Series([_plain(row[j]) or None for row in cells], dtype=pl.String)
            for j, column in enumerate(self.columns)
        }
        spellings = pl.Series([" | ".join(row) for row in cells], dtype=pl.String)
        numbers = np.array([record.line for record in body], np.int64)
        self._rows = Rows(pl.DataFrame(frame), numbers, spellings)

    def _fitted(self, record: Record, n_rows: int) -> list[str]:
        width, found = len(self.columns), len(record.cells)
        if found == width:
            return record.cells
        problem = f"{self.place(record.line)} has {found} cells, but the table has {width} columns"
        if record.extent > width or width * n_rows > _MOST_CELLS:
            raise TableError(f"{problem}. Within a cell, write a bar as \\|")
        if found < width:
            note(f"{self.name} has rows with too few cells. Their last cells count as empty.")
        return (record.cells + [""] * width)[:width]

    def read(self, columns: Sequence[str] | None) -> Pass:
        yield self._rows, 1


def _chosen(
    tables: list[list[Record]], header_line: int | None, wanted: Sequence[str], name: str
) -> list[Record]:
    candidates = [table for table in tables if header_line in (None, table[0].line)]
    if not candidates:
        where = "" if header_line is None else f" whose header is on line {header_line}"
        raise TableError(f"{name} has no Markdown table{where}")
    named = (t for t in candidates if names_all([*map(_plain, t[0].cells)], wanted))
    chosen = next(named, candidates[0])
    if len(candidates) > 1:
        others = ", ".join([str(table[0].line) for table in tables if table is not chosen][:9])
        note(
            f"{name}: reading the table on line {chosen[0].line}. For another, pass --header-line "
            f"with one of {others}."
        )
    return chosen
