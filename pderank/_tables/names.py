"""Find the columns that the user means."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence

from pderank._tables.table import Table, TableError

_MOST_LISTED = 60


class ColumnError(TableError):
    """The columns that were asked for do not fit the table."""


def loose(name: str) -> str:
    """A name without regard to letter case, spacing and the way accents are stored."""
    plain = unicodedata.normalize("NFKC", name).replace("\ufeff", "").replace("_", " ")
    return " ".join(plain.casefold().split())


def split_names(argument: str, header: Iterable[str]) -> list[str]:
    """The names in a comma-separated list, unless the whole list is one column's name."""
    if "," not in argument or loose(argument) in map(loose, header):
        return [argument]
    return [name.strip() for name in argument.split(",") if name.strip()]


def find_columns(table: Table, arguments: Sequence[str]) -> list[str]:
    names = (name for argument in arguments for name in split_names(argument, table.header))
    return [_find(table, name) for name in names]


def list_columns(table: Table) -> str:
    listed = ", ".join(map(repr, table.columns[:_MOST_LISTED]))
    if len(table.columns) > _MOST_LISTED:
        listed += f" and {len(table.columns) - _MOST_LISTED} more"
    if table.has_header:
        return f"Its columns are {listed}."
    hint = " If it has one, pass --header-line." if table.n_rows is None else ""
    return f"It has no header, so its columns are called {listed}.{hint}"


def _find(table: Table, name: str) -> str:
    pairs = list(zip(table.header, table.columns, strict=True))
    matches = (
        [column for given, column in pairs if given == name and name]
        or [column for column in table.columns if column == name]
        or [column for column in table.columns if loose(column) == loose(name)]
    )
    if len(matches) == 1:
        return matches[0]
    if matches:
        positions = " and ".join(str(table.columns.index(match) + 1) for match in matches)
        raise ColumnError(
            f"{name!r} is ambiguous: it fits columns {positions} of {table.name}. Rename one."
        )
    spellings = {loose(column): column for column in table.columns}
    close = difflib.get_close_matches(loose(name), spellings, n=1) or [
        spelling for spelling in spellings if loose(name) in spelling
    ]
    suggestion = f" Did you mean {spellings[close[0]]!r}?" if close else ""
    raise ColumnError(f"{table.name} has no column {name!r}.{suggestion}\n{list_columns(table)}")
