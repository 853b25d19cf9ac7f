"""Work out how a text file is laid out, from its first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pderank._tables.formats.header import Record, Start, find_start
from pderank._tables.formats.records import WHITESPACE, CarefulReader, Dialect
from pderank._tables.table import ReadOptions, TableError, note

# On a tie the earlier wins: 1,5;2,5 is two numbers, not three.
_SEPARATORS = ("\t", ";", ",", "|", WHITESPACE)
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]+')


class Layout(NamedTuple):
    dialect: Dialect
    header: list[str] | int  # As `Table` takes it.
    first_line: int  # Of the data.
    n_title_lines: int
    line_end: str


def detect_layout(
    lines: list[str], options: ReadOptions, wanted: Sequence[str], name: str
) -> Layout:
    separators: Sequence[str] = _SEPARATORS
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0])):
        separators, lines = hint[1], ["\n", *lines[1:]]
    if options.separator is not None:
        separators = options.separator
    readings, failure = [], None
    for separator in separators:
        try:
            readings.append(_Reading.of(lines, separator, options.header_line, wanted, name))
        except TableError as error:
            failure = error
    if not readings:
        raise failure or TableError(f"{name} is empty")
    dialect, (record, is_header, _), _ = max(readings, key=_Reading.merit)
    if len(record.cells) == 1 and len(separators) > 1 and dialect.separator != WHITESPACE:
        has_commas = any("," in line for line in lines[record.line - 1 :])
        dialect = Dialect(dialect.separator if has_commas else ",")
    numbered = [str(j) for j in range(len(record.cells))]
    if (
        options.header_line is None
        and not is_header
        and record.cells in (numbered, ["", *numbered[:-1]])
    ):
        advice = f"if it holds the columns' numbers, pass --header-line {record.line}"
        note(f"line {record.line} of {name} is read as data; {advice}.")
    n_header_lines = 1 + len(re.findall(r"\r\n?|\n", "|".join(record.cells))) if is_header else 0
    return Layout(
        dialect,
        record.cells if is_header else len(record.cells),
        record.line + n_header_lines,
        sum(not line.isspace() for line in lines[: record.line - 1]),
        "\r\n" if lines[record.line - 1].endswith("\r\n") else "\n",
    )


class _Reading(NamedTuple):
    """The first lines as they look under one separator."""

    dialect: Dialect
    start: Start
    records: list[Record]

    @classmethod
    def of(
        cls,
        lines: list[str],
        separator: str,
        header_line: int | None,
        wanted: Sequence[str],
        name: str,
    ) -> "_Reading":
        def read(dialect: Dialect) -> list[Record]:
            return list(CarefulReader(dialect, name, 1).records(lines))

        dialect = Dialect(separator)
        records = read(dialect)
        if any(re.match(' +"', cell) for record in records for cell in record.cells):
            padded = read(Dialect(separator, is_padded=True))
            starts_padded = all(cell.startswith(" ") for cell in records[0].cells[1:])
            if starts_padded or _regularity(padded) > _regularity(records):
                dialect, records = Dialect(separator, is_padded=True), padded
        if separator == WHITESPACE and header_line != 0:
            records = _commented_header(lines, records, header_line) + records
        elif header_line == 0:
            while records and records[0].cells[0].startswith("#"):
                del records[0]
        return cls(dialect, _uncommented(records, wanted, header_line, name), records)

    def merit(self) -> tuple:
        table = [record for record in self.records if record.line >= self.start.record.line]
        is_split = len(self.start.record.cells) > 1
        # Spaces split almost any text, so they count only for a table that has numbers.
        is_likely = self.dialect.separator != WHITESPACE or any(r.is_numeric for r in table)
        return self.start.fit, is_split and is_likely, is_split, _regularity(table), len(table)


def _regularity(records: Sequence[Record]) -> float:
    """The share of records that have the most common width."""
    return max(Counter(len(record.cells) for record in records).values()) / len(records)


def _commented_header(lines: list[str], records: list[Record], line: int | None) -> list[Record]:
    """The comment just above the data, if it has a word for each column, as NumPy writes it."""
    if not records or not (line or records[0].is_numeric):
        return []
    number = line or records[0].line - 1
    comment = lines[number - 1].lstrip() if 0 < number <= len(lines) else ""
    words = comment.lstrip("#").split()
    if comment.startswith("#") and len(words) == len(records[0].cells):
        return [Record(number, words)]
    return []


def _uncommented(
    records: list[Record], wanted: Sequence[str], header_line: int | None, name: str
) -> Start:
    """As `find_start`, which also sees a header "# a,b" as a and b."""
    plain = [Record(line, [cells[0].removeprefix("# "), *cells[1:]]) for line, cells in records]
    return find_start(plain, wanted, header_line, name)
