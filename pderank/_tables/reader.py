"""Read a table's objectives, a chunk at a time or all at once."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

import numpy as np
import polars as pl

from pderank._objectives import Objectives, check_objectives
from pderank._tables.memory import require_memory, working_bytes
from pderank._tables.messages import TableError, note, quoted
from pderank._tables.objective import Objective
from pderank._tables.parts import Part
from pderank._tables.printing import to_text
from pderank._tables.rows import Rows
from pderank._tables.table import ReadOptions, Table
from pderank._tables.values import CellError
from pderank._tables.values.grades import Grades

_TOTALS = r"(?i)^\s*((grand |sub)?totals?|sum|summe|gesamt|average|mean)\s*:?\s*$"
_TOO_LARGE = "`pderank front` streams; so does `rank` without --exact, --group-by or --violation."


class ObjectiveReader:
    """Objectives have the nan_policy "last", and groups if `group_by` names columns."""

    def __init__(
        self,
        table: Table,
        names: Sequence[str],
        maximize: Sequence[bool],
        options: ReadOptions,
        group_by: Sequence[str] = (),
        grades: Mapping[str, Grades] | None = None,
        violation: Sequence[str] = (),
    ) -> None:
        """`grades` overrides the categories that the file has for an objective."""
        self.table, self.names, self.maximize = table, list(names), list(maximize)
        self.group_by, self.violation = list(group_by), list(violation)
        given = grades or {}
        self.columns = {
            name: Objective(table, name, options, given.get(name)) for name in [*names, *violation]
        }

    @property
    def decimal_mark(self) -> str | None:
        """The mark that the objectives have shown so far, if they agree."""
        marks = {column.parser.mark for column in self.columns.values()} - {None}
        return marks.pop() if len(marks) == 1 else None

    def chunks(self, *, whole_rows: bool = False) -> Iterator[Rows]:
        """Make one pass over the table; at least the columns read here are in each chunk."""
        last = None
        for rows in self.table.chunks(None if whole_rows else [*self.columns, *self.group_by]):
            last = rows if len(rows) else last
            yield rows
        if last is not None:
            self._look_for_totals(last.take(np.array([len(last) - 1])))

    def objectives(self, rows: Rows) -> Objectives:
        return self.checked(self._part(rows))

    def parts(self) -> Iterator[Part]:
        """Make one pass, in at least one part."""
        return map(self._part, self.chunks())

    def load(self) -> Objectives:
        """All rows at once, or a refusal if ranking them would not fit in memory."""
        width = len(self.columns) + len(self.group_by)
        what = f"holding all rows of {self.table.name} at once"
        parts, n_rows = [], 0
        for part in self.parts():
            n_rows += len(part)
            require_memory(working_bytes(self.table.n_rows or n_rows, width), what, _TOO_LARGE)
            parts.append(part)
        return self.checked(Part.drain(parts))

    def values(self, rows: Rows) -> list[pl.Series]:
        """Each of `columns` as numbers, times or an Enum; as text if no type keeps every digit."""
        name = ""
        try:
            # The decimal mark that one column shows may settle another, so all are looked at first.
            prepared = {}
            for name, column in self.columns.items():
                prepared[name] = column.prepare(rows.column(name).alias(""))
            values = []
            for name, column in self.columns.items():
                values.append(column.finish(prepared[name], self.decimal_mark))
        except CellError as error:
            place = self.table.place(rows.lines[error.row])
            text = to_text(rows.column(name).slice(error.row, 1)).item()
            raise TableError(f"{place}, column {quoted(name)}: {quoted(text)} {error}.") from None
        return values

    def _part(self, rows: Rows) -> Part:
        labels = [_tidy(rows.column(name).alias("")) for name in self.group_by]
        return Part(self.values(rows), labels)

    def checked(self, part: Part) -> Objectives:
        columns = dict(zip(self.columns, map(_exact, part.values), strict=True))
        frame = pl.DataFrame({name: columns[name] for name in self.names})
        groups = violation = None
        if part.labels:
            keys = pl.DataFrame({f"key{j}": label for j, label in enumerate(part.labels)})
            first_rows = keys.with_row_index().select(pl.col("index").first().over(keys.columns))
            groups = first_rows.to_series().to_numpy()
        if self.violation:
            violation = pl.DataFrame({name: columns[name] for name in self.violation})
        return check_objectives(frame, self.maximize, "last", groups, violation=violation)

    def _look_for_totals(self, last: Rows) -> None:
        if isinstance(last.data, pl.DataFrame):
            for cell in last.data.select(pl.col(pl.String)):
                if cell.alias("").str.contains(_TOTALS).any():
                    note(
                        f"{self.table.place(last.lines[0])} ({quoted(cell.item())}) looks like a "
                        "row of totals, but is ranked like any other. Delete it if it is no data."
                    )


def _tidy(labels: pl.Series) -> pl.Series:
    """Labels that look the same are the same group, and so are all that are missing."""
    if labels.dtype != pl.String:
        return labels.fill_nan(None) if labels.dtype.is_float() else labels
    labels = labels.str.strip_chars().fill_null("")
    return labels.str.normalize("NFC") if labels.str.contains(r"[^\x00-\x7f]").any() else labels


def _exact(values: pl.Series) -> pl.Series:
    if values.dtype != pl.String:
        return values
    return pl.Series([None if text is None else Decimal(text) for text in values], dtype=pl.Object)
