"""Read one column, chunk after chunk, in the same way throughout."""

import re
from collections.abc import Callable, Iterable

import polars as pl

from pderank._tables.cells import numbers
from pderank._tables.cells.errors import refuse_any
from pderank._tables.cells.times import Dates, Durations, detect_times
from pderank._tables.table import ReadOptions, note

_MISSING = (
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "+nan", "-nan", "nat", "null", "\\n"),
    *("none", "nil", "missing", "-", "--", "\u2013", "\u2014", "?", "."),
)
_TRUTHS = {"false": "0", "true": "1"}
_WIDE = [chr(0xFEE0 + ord(character)) for character in "0123456789+-.,"] + ["\u2212", "\u221e"]
_NARROW = [*"0123456789+-.,", "-", "inf"]
_NUMBER = re.compile(r"[+-]?([.,]?\d[\d.,]*([ed][+-]?\d+)?|inf(inity)?)")
_CHOOSE_MARK = "Pass --decimal . or --decimal , to say which is the decimal mark"


def is_number_or_missing(cell: str) -> bool:
    cell = cell.strip().lower()
    return cell in _MISSING or _NUMBER.fullmatch(cell) is not None


def common_type(parts: Iterable[pl.Series]) -> pl.DataType:
    """The type that holds the values of all parts exactly; text if no other does."""
    types, has_large_integers = set(), False
    for part in parts:
        if part.null_count() < len(part):
            types.add(part.dtype)
            if part.dtype == pl.Int64:
                has_large_integers |= not numbers.fit_floats(part)
    if types <= {pl.Int64(), pl.Float64()} and len(types) != 1 and not has_large_integers:
        return pl.Float64()
    return types.pop() if len(types) == 1 else pl.String()


class ColumnParser:
    """Remembers what earlier chunks showed: the kind of value, and the decimal mark."""

    def __init__(self, options: ReadOptions, doubts_points: bool) -> None:
        """`doubts_points` says that 1.234 may well be a thousand in this file."""
        self.mark = options.decimal
        self._options = options
        self._doubts_points = doubts_points
        self._has_numbers = False
        self._times: Dates | Durations | None = None

    def parse_plain(self, cells: pl.Series) -> pl.Series | None:
        """The values, if the cells are numbers that can only be read as programs write them."""
        if self._options.na or self._times or (self._options.date_format and not self._has_numbers):
            return None
        values = numbers.to_numbers(cells) if self.mark == "." else numbers.to_integers(cells)
        if values is None or values.null_count() > cells.null_count():
            return None
        self._has_numbers |= cells.null_count() < len(cells)
        return values

    def look_for_mark(self, cells: pl.Series) -> None:
        if self.mark is None and self._times is None:
            self.mark = numbers.proven_mark(self._tidy(cells.head(100)))
            if self.mark is None and (marked := cells.str.contains("[.,]")).any():
                self.mark = numbers.proven_mark(self._tidy(cells.filter(marked)))

    def parse(self, cells: pl.Series, usual_mark: str | None) -> pl.Series:
        """The cells' values, null where missing. `usual_mark` is that of the other objectives."""
        cells = self._tidy(cells)
        if not self._has_numbers and self._times is None and cells.null_count() < len(cells):
            self._times = detect_times(cells, self._options.date_format)
            self._has_numbers = self._times is None
        if self._times is not None:
            return _checked(self._times, cells, self._times.expected)
        self._settle_mark(cells, usual_mark)
        return _checked(self._to_numbers, cells, "a number")

    def _tidy(self, cells: pl.Series) -> pl.Series:
        """Trim the cells, respell full-width digits and the like, and make the missing null."""
        if not self._options.na and not cells.str.contains(r"[^0-9.+-]|^[.+-]*$").any():
            return cells
        if cells.str.contains(r"[^\x00-\x7f]").any():
            # Not NFKC throughout, which would turn ten squared into 102.
            cells = cells.str.replace_all(r"\s", " ").str.replace_many(_WIDE, _NARROW)
        cells = cells.str.strip_chars()
        missing = [*_MISSING, *(text.strip().lower() for text in self._options.na)]
        return cells.set(cells.str.to_lowercase().is_in(missing), None)

    def _settle_mark(self, cells: pl.Series, usual_mark: str | None) -> None:
        """Decide on cells such as 1,234 in a column that does not itself show its mark."""
        if self.mark is not None or not (either := numbers.ambiguous(cells, ".,")).any():
            return
        problem = f"may be a fraction or thousands. {_CHOOSE_MARK}"
        if usual_mark is None:
            refuse_any(either if self._doubts_points else numbers.ambiguous(cells, ","), problem)
            if not either.all():  # Else both readings give the same order.
                example = cells.filter(either)[0]
                note(
                    f"{example} and the like are read as fractions; for thousands, pass --decimal ,"
                )
        elif usual_mark == "," and not self._doubts_points:
            refuse_any(numbers.ambiguous(cells, "."), problem)
        self.mark = usual_mark or "."

    def _to_numbers(self, cells: pl.Series) -> pl.Series:
        if self.mark != ",":
            values = numbers.to_numbers(cells)
            if values.null_count() == cells.null_count():
                return values
        mark = self.mark or "."
        other = "," if mark == "." else "."
        refuse_any(
            numbers.fits(cells, other) & ~numbers.fits(cells, mark),
            f"is no number with {mark!r} as the decimal mark, which the column has elsewhere"
            if self._options.decimal is None
            else f"is no number with --decimal {mark}",
        )
        plain = numbers.standardise(cells, mark)
        return numbers.to_numbers(plain.str.to_lowercase().replace(_TRUTHS))


def _checked(read: Callable[[pl.Series], pl.Series], cells: pl.Series, expected: str) -> pl.Series:
    values = read(cells)
    refuse_any(
        values.is_null() & cells.is_not_null(),
        f"is not {expected}. Correct it, or name it with --na if it marks a missing value",
    )
    return values
