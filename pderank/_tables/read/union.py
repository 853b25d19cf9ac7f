"""Several files as one table."""

from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING, cast

import polars as pl

from pderank._tables.formats.json_table import JsonTable
from pderank._tables.formats.text import TextTable
from pderank._tables.messages import TableError, listed
from pderank._tables.names import Names
from pderank._tables.printing import to_text
from pderank._tables.rows import Rows, printable_frame
from pderank._tables.table import Pass, Table
from pderank._tables.values.grades import common_categories

if TYPE_CHECKING:
    from pderank._tables.formats.columnar import ColumnarTable

_LINES_A_FILE = 1 << 40  # A row's line here is its own line, plus this for each earlier file.

Partition = dict[str, str | None]


class UnionTable(Table):
    """Its columns are the first file's, and then those that the files' folders name."""

    def __init__(self, name: str, files: Sequence[Table], partitions: Sequence[Partition]) -> None:
        self._is_arrow = all(file.is_arrow for file in files)
        if self._is_arrow:
            from pderank._tables.formats.columnar import agreeing

            files = agreeing(cast("Sequence[ColumnarTable]", files))
        self._files, first = files, files[0]
        keys = _new_keys(first, partitions[0])
        super().__init__(first.path, name, first.header + keys)
        self.has_header = first.has_header
        self.line_word = first.line_word
        if all(file.n_rows is not None for file in files):
            self.n_rows = sum(file.n_rows or 0 for file in files)
        # For each file, what it or its folders call each column.
        self._names = [
            _matched(self.columns, file.columns + _new_keys(file, partition), file.name, first.name)
            for file, partition in zip(files, partitions, strict=True)
        ]
        self._constants = {
            column: _typed([p.get(n[column]) for p, n in zip(partitions, self._names, strict=True)])
            for column in self.columns
            if any(n[column] not in f.columns for f, n in zip(files, self._names, strict=True))
        }
        self._is_spelt = all(isinstance(file, JsonTable) for file in files)
        self._find_types()
        for file in files:
            if isinstance(file, TextTable):
                file.most_kept_blocks //= len(files)

    def _find_types(self) -> None:
        samples = [
            self._renamed(j, file.no_rows(), self.columns) for j, file in enumerate(self.files)
        ]
        for column in self.columns:
            own = zip(self.files, self._names, strict=True)
            kinds = {file.kinds.get(names[column]) for file, names in own}
            if len(kinds) > 1:
                kinds = {"mixed" if kinds & {"text", "mixed"} else None}
            if kind := kinds.pop():
                self.kinds[column] = kind
        if self._is_arrow:
            from pderank._tables.arrow.to_polars import long_decimals
            from pderank._tables.read.schemas import common_schema

            self._schema = common_schema(samples, [file.name for file in self.files])
            self.kinds, self.is_typed = long_decimals(self._schema), True
            return
        schemas = [printable_frame(rows).schema for rows in samples]
        self._as_text = {c for c in self.columns if len({schema[c] for schema in schemas}) > 1}
        self.is_typed = not self._as_text and all(file.is_typed for file in self.files)

    @property
    def files(self) -> Sequence[Table]:
        return self._files

    @property
    def spelt_columns(self) -> Sequence[str]:
        return [c for c in self.columns if self._is_spelt and c not in self._constants]

    def categories(self, column: str) -> tuple[str, ...] | None:
        orders = [
            file.categories(names[column])
            for file, names in zip(self.files, self._names, strict=True)
            if names[column] in file.columns
        ]
        known = [order for order in orders if order is not None]
        return (common_categories(known) if all(known) else ()) if known else None

    def place(self, line: int) -> str:
        position, own_line = divmod(int(line), _LINES_A_FILE)
        return self.files[position].place(own_line)

    def short_place(self, line: int) -> str:
        position, own_line = divmod(int(line), _LINES_A_FILE)
        return f"{self.files[position].name}:{own_line}"

    def read(self, columns: Sequence[str] | None) -> Pass:
        wanted = self.columns if columns is None else list(dict.fromkeys(columns))
        for position, (file, names) in enumerate(zip(self.files, self._names, strict=True)):
            own = [names[column] for column in wanted if names[column] in file.columns]
            with closing(file.read(own if columns and own else None)) as chunks:
                for rows, share in chunks:
                    rows = self._conformed(self._renamed(position, rows, wanted), file.name)
                    yield rows, (position + share) / len(self.files)

    def _renamed(self, position: int, rows: Rows, columns: Sequence[str]) -> Rows:
        """A file's rows with our names, order and lines, and the columns of its folders."""
        names = self._names[position]
        for column, values in self._constants.items():
            if column in columns and names[column] not in self.files[position].columns:
                value = values.new_from_index(position, len(rows))
                rows = rows.with_column(value.alias(names[column]))
        data = rows.select({column: names[column] for column in columns}).data
        lines = rows.lines + position * _LINES_A_FILE
        return Rows(data, lines, rows.spellings if self._is_spelt else None)

    def _conformed(self, rows: Rows, file: str) -> Rows:
        """In the types that all files share; where those are of several formats, text may be it."""
        if self._is_arrow:
            from pderank._tables.read.schemas import conform

            return Rows(conform(rows.data, self._schema, file), rows.lines)
        frame = printable_frame(rows)
        texts = [to_text(column) for column in frame if column.name in self._as_text]
        return Rows(frame.with_columns(texts) if texts else frame, rows.lines, rows.spellings)


def _new_keys(file: Table, partition: Partition) -> list[str]:
    """Some programs store a folder's column in its files as well."""
    stored = Names(file.columns if partition else ())
    return [key for key in partition if key not in stored]


def _typed(texts: list[str | None]) -> pl.Series:
    cells = pl.Series(texts, dtype=pl.String)
    integers = cells.cast(pl.Int64, strict=False)
    return integers if integers.cast(pl.String).equals(cells) else cells


def _matched(ours: list[str], theirs: list[str], file: str, first_file: str) -> dict[str, str]:
    """Their name for each of our columns: the same, or the only one that is loosely the same."""
    names = {column: column for column in set(ours) & set(theirs)}
    spare = Names(column for column in theirs if column not in names)
    for column in ours:
        if column not in names and len(near := spare.meant_by(column)) == 1:
            names |= {} if near[0] in names.values() else {column: near[0]}
    used = set(names.values())
    lacked, extra = [c for c in ours if c not in names], [c for c in theirs if c not in used]
    if lacked or extra:
        faults = [f"lacks {listed(lacked)}"] * bool(lacked) + [f"adds {listed(extra)}"] * bool(
            extra
        )
        raise TableError(
            f"{file} does not have the same columns as {first_file}: it {' and '.join(faults)}"
        )
    return names
