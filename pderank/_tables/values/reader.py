"""Make passes over a table, and read the values of the columns that have a role."""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from pderank._tables.memory import require_memory, working_bytes
from pderank._tables.messages import TableError, quoted
from pderank._tables.printing import to_text
from pderank._tables.rows import Rows
from pderank._tables.table import ReadOptions, Table
from pderank._tables.values.chunks import Chunk, Values
from pderank._tables.values.column import ColumnReader
from pderank._tables.values.errors import CellError
from pderank._tables.values.roles import Roles
from pderank._tables.values.tally import Tally

_TOO_LARGE = "`pderank front` streams; so does `rank` without --exact, --group-by or --violation."


class TableReader:
    def __init__(self, table: Table, roles: Roles, options: ReadOptions) -> None:
        self.table, self.roles = table, roles
        self.columns = {
            name: ColumnReader(table, name, options, roles.grades.get(name))
            for name in [*roles.required, *roles.measures]
        }
        self.tally = Tally(table)  # Complete once the first pass is.
        self._has_begun = False

    @property
    def decimal_mark(self) -> str | None:
        """The mark that the objectives have shown so far, if they agree."""
        marks = {column.parser.mark for column in self.columns.values()} - {None}
        return marks.pop() if len(marks) == 1 else None

    def chunks(self, cells: Sequence[str] | None = None) -> Iterator[Chunk]:
        """Make one pass, in at least one chunk. Given `cells`, other columns may be left out."""
        is_first, self._has_begun = not self._has_begun, True
        wanted = None if cells is None else [*self.columns, *self.roles.group_by, *cells]
        for rows in self.table.chunks(wanted):
            chunk = Chunk(rows, self.parse)
            if is_first:
                self.tally.count(chunk)
            yield chunk
        if is_first:
            self.tally.finish()

    def values(self) -> Iterator[Values]:
        """Make one pass, for the values alone."""
        return (chunk.values for chunk in self.chunks(()))

    def load(self, batches: Iterable[Values] | None = None) -> Values:
        """All rows of a pass at once, or a refusal if ranking them would not fit in memory."""
        width = len(self.columns) + len(self.roles.group_by)
        what = f"holding all rows of {self.table.name} at once"
        held, n_rows = [], 0
        for values in self.values() if batches is None else batches:
            n_rows += len(values)
            require_memory(working_bytes(self.table.n_rows or n_rows, width), what, _TOO_LARGE)
            held.append(values)
        return Values.join(held)

    def parse(self, rows: Rows) -> Values:
        name, prepared, columns = "", {}, {}
        try:
            # The decimal mark that one column shows may settle another, so all are looked at first.
            for name, column in self.columns.items():
                prepared[name] = column.prepare(rows.column(name).alias(""))
            for name, column in self.columns.items():
                columns[name] = column.finish(prepared[name], self.decimal_mark)
        except CellError as error:
            place = self.table.place(rows.lines[error.row])
            text = to_text(rows.column(name).slice(error.row, 1)).item()
            raise TableError(f"{place}, column {quoted(name)}: {quoted(text)} {error}.") from None
        labels = {name: _tidy(rows.column(name).alias("")) for name in self.roles.group_by}
        return Values(self.roles, columns, labels)


def _tidy(labels: pl.Series) -> pl.Series:
    """Labels that look the same are the same group, and so are all that are missing."""
    if labels.dtype != pl.String:
        return labels.fill_nan(None) if labels.dtype.is_float() else labels
    labels = labels.str.strip_chars().fill_null("")
    return labels.str.normalize("NFC") if labels.str.contains(r"[^\x00-\x7f]").any() else labels
