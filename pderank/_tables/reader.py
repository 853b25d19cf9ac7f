"""Read a table's objectives, a chunk at a time or all at once."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np
import polars as pl

from pderank._objectives import Objectives, check_objectives
from pderank._tables.cells import CellError, ColumnParser, common_type
from pderank._tables.formats.text import TextTable
from pderank._tables.memory import require_memory, working_bytes
from pderank._tables.table import ReadOptions, Rows, Table, TableError, note

_TOTALS = r"(?i)^\s*((grand |sub)?totals?|sum|summe|gesamt|average|mean)\s*:?\s*$"
_TOO_LARGE = "The approximate `pderank rank` without --group-by, and `pderank front`, stream."


class ObjectiveReader:
    """Objectives have the nan_policy "last", and groups if `group_by` names columns."""

    def __init__(
        self,
        table: Table,
        names: Sequence[str],
        maximize: Sequence[bool],
        options: ReadOptions,
        group_by: Sequence[str] = (),
    ) -> None:
        self.table, self.names, self.maximize = table, list(names), list(maximize)
        self.group_by = list(group_by)
        doubts_points = isinstance(table, TextTable) and table.layout.dialect.separator == ";"
        self._parsers = {name: ColumnParser(options, doubts_points) for name in names}
        na_texts = pl.Series(options.na, dtype=pl.String)
        self._na_numbers = na_texts.cast(pl.Float64, strict=False).drop_nulls()
        self._levels: dict[str, pl.DataType] = {}

    @property
    def decimal_mark(self) -> str | None:
        """The mark that the objectives have shown so far, if they agree."""
        marks = {parser.mark for parser in self._parsers.values()} - {None}
        return marks.pop() if len(marks) == 1 else None

    def chunks(self, *, whole_rows: bool = False) -> Iterator[Rows]:
        """Make one pass over the table; at least the columns read here are in each chunk."""
        last = None
        for rows in self.table.chunks(None if whole_rows else self.names + self.group_by):
            last = rows if len(rows) else last
            yield rows
        if last is not None:
            self._look_for_totals(last.take(np.array([len(last) - 1])))

    def objectives(self, rows: Rows) -> Objectives:
        return self._checked(self.values(rows), self._labels(rows))

    def batches(self, least_rows: float) -> Iterator[Objectives]:
        """Make one pass, joining chunks until they have `least_rows`. Yields at least once."""
        width = len(self.names) + len(self.group_by)
        what = f"holding all rows of {self.table.name} at once"
        values: list[list[pl.Series]] = []
        labels: list[list[pl.Series]] = []
        n_rows = 0
        for rows in self.chunks():
            if n_rows >= least_rows:
                yield self._drained(values, labels)
                n_rows = 0
            n_rows += len(rows)
            if least_rows == math.inf:
                require_memory(working_bytes(self.table.n_rows or n_rows, width), what, _TOO_LARGE)
            values.append(self.values(rows))
            labels.append(self._labels(rows))
        yield self._drained(values, labels)

    def load(self) -> Objectives:
        """All rows at once, or a refusal if ranking them would not fit in memory."""
        (objectives,) = self.batches(math.inf)
        return objectives

    def _drained(self, values: list[list[pl.Series]], labels: list[list[pl.Series]]) -> Objectives:
        columns = [_joined(parts) for parts in zip(*values, strict=True)]
        keys = [pl.concat(parts) for parts in zip(*labels, strict=True)]
        values.clear()
        labels.clear()
        return self._checked(columns, keys)

    def values(self, rows: Rows) -> list[pl.Series]:
        """Each objective as numbers or times; as text only where no type keeps every digit."""
        columns = {name: self._ordered(rows.column(name)) for name in self.names}
        texts = {}
        for name, cells in columns.items():
            if cells.dtype == pl.String:
                if (plain := self._parsers[name].parse_plain(cells)) is not None:
                    columns[name] = plain
                else:
                    texts[name] = cells
                    self._parsers[name].look_for_mark(cells)
        for name, cells in texts.items():
            try:
                columns[name] = self._parsers[name].parse(cells, self.decimal_mark)
            except CellError as error:
                place = self.table.place(rows.lines[error.row])
                text = cells[error.row][:80]
                raise TableError(f"{place}, column {name!r}: {text!r} {error}.") from None
        return [self._without_na_numbers(column) for column in columns.values()]

    def _ordered(self, column: pl.Series) -> pl.Series:
        """A typed column as something with an order, or as text that has yet to be read."""
        name, dtype, column = column.name, column.dtype, column.alias("")
        if dtype == pl.Enum:
            if self._levels.setdefault(name, dtype) != dtype and len(column):
                raise TableError(f"the categories of {name!r} change within {self.table.name}")
            return column.to_physical()
        if dtype in (pl.String, pl.Categorical, pl.Null):
            return column.cast(pl.String)
        if dtype == pl.Time:
            return column.to_physical()
        if not (dtype.is_numeric() or dtype.is_temporal() or dtype == pl.Boolean):
            raise TableError(f"the column {name!r} holds {dtype}, not numbers or times")
        return column

    def _without_na_numbers(self, column: pl.Series) -> pl.Series:
        """By value, so that --na -999 also covers -999.0 and typed columns."""
        if self._na_numbers.is_empty() or not column.dtype.is_numeric():
            return column
        marks = self._na_numbers.cast(column.dtype if column.dtype.is_float() else pl.Float64)
        return column.set(column.cast(marks.dtype).is_in(marks.implode()), None)

    def _labels(self, rows: Rows) -> list[pl.Series]:
        labels = [rows.column(name).alias("") for name in self.group_by]
        return [_tidy(label) if label.dtype == pl.String else label for label in labels]

    def _checked(self, columns: list[pl.Series], labels: list[pl.Series]) -> Objectives:
        frame = pl.DataFrame(dict(zip(self.names, map(_exact, columns), strict=True)))
        groups = None
        if labels:
            keys = pl.DataFrame({f"key{j}": label for j, label in enumerate(labels)})
            first_rows = keys.with_row_index().select(pl.col("index").first().over(keys.columns))
            groups = first_rows.to_series().to_numpy()
        return check_objectives(frame, self.maximize, "last", groups)

    def _look_for_totals(self, last: Rows) -> None:
        if isinstance(last.data, pl.DataFrame):
            for cell in last.data.select(pl.col(pl.String)):
                if cell.alias("").str.contains(_TOTALS).any():
                    note(
                        f"{self.table.place(last.lines[0])} ({cell.item()!r}) looks like a row of "
                        "totals, but is ranked like any other. Delete it if it is no data."
                    )


def _tidy(labels: pl.Series) -> pl.Series:
    """Labels that look the same are the same group."""
    labels = labels.str.strip_chars().fill_null("")
    return labels.str.normalize("NFC") if labels.str.contains(r"[^\x00-\x7f]").any() else labels


def _joined(parts: Sequence[pl.Series]) -> pl.Series:
    dtype = common_type(parts)
    return pl.concat([part.cast(dtype) for part in parts], rechunk=True)


def _exact(values: pl.Series) -> pl.Series:
    if values.dtype != pl.String:
        return values
    return pl.Series([None if text is None else Decimal(text) for text in values], dtype=pl.Object)
