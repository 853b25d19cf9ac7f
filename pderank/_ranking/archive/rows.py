"""Read what is passed to `Archive.add`: one row or a batch, and their items."""

import math
import struct
from collections.abc import Mapping, Sequence, Set, Sized
from typing import Any

import numpy as np

from pderank._ranking.archive.header import Header

_FLOAT64 = np.dtype(np.float64)
_EXACT = {float, int, bool, np.float64}  # These compare with each other without rounding.
_NUMBERS = _EXACT | {np.dtype(code).type for code in "?ef" + np.typecodes["AllInteger"]}


class PlainRows:
    """Short cuts past the check of input, which costs far more than adding a row does.

    They take numbers that fit the header as it is, and return None for all that needs the check.
    """

    def __init__(self, header: Header, allows_other_columns: bool) -> None:
        self._names, self._allows_other_columns = header.names, allows_other_columns
        row = struct.Struct("=" + header.formats)
        self._pack, self._unpack, self._width = row.pack, row.unpack, len(header.formats)
        self._takes_numbers = set(header.units) == {1} and set(header.categories) == {None}
        self._takes_floats = self._takes_numbers and set(header.formats) == {"d"}

    def one(self, row: Any) -> bytes | None:
        """The bytes of a single row."""
        if type(row) is np.ndarray:
            if row.ndim != 1:
                return None
            if row.dtype is _FLOAT64 and self._takes_floats and len(row) == self._width:
                total = sum(row.tolist())
                if total == total:
                    return row.tobytes()
            if row.dtype.type not in _NUMBERS:
                return None
            row = row.tolist()
        elif type(row) is dict and self._names:
            fits = self._allows_other_columns or len(row) == self._width
            return self.one([row.get(name) for name in self._names]) if fits else None
        elif not isinstance(row, list | tuple) or len(row) != self._width:
            return None
        elif not _EXACT.issuperset(map(type, row)):
            if not _NUMBERS.issuperset(map(type, row)):
                return None
            row = [value.item() if isinstance(value, np.generic) else value for value in row]
        try:
            packed = self._pack(*row)
        except (struct.error, OverflowError):
            return None
        # NaN and an integer that was rounded come back unequal.
        return packed if self._takes_numbers and self._unpack(packed) == tuple(row) else None

    def batch(self, rows: Any) -> np.ndarray | None:
        """The words of an array of floats, as `Header.pack` gives them."""
        if (
            type(rows) is np.ndarray
            and rows.dtype is _FLOAT64
            and self._takes_floats
            and rows.shape[1:] == (self._width,)
            and not math.isnan(np.minimum.reduce(rows, None, initial=0))
        ):
            return rows.view(np.int64)
        return None


def as_table(rows: Any) -> tuple[Any, bool]:
    """What `check_objectives` can read, and whether `rows` was a single row."""
    if isinstance(rows, Mapping):
        return _named_row(rows), True
    if isinstance(rows, np.void) and rows.dtype.names:
        return np.array([rows]), True
    if isinstance(rows, np.ndarray):
        is_row = rows.ndim == 1 and not rows.dtype.names and len(rows) > 0
        return (rows[None] if is_row else rows), is_row
    if isinstance(rows, list | tuple):
        is_row = len(rows) > 0 and (isinstance(rows[0], str) or not isinstance(rows[0], Sized))
        return ([rows] if is_row else rows), is_row
    if type(rows).__name__ in ("Series", "ChunkedArray"):
        if hasattr(rows, "loc") and all(isinstance(name, str) for name in rows.index):
            return _named_row(rows), True  # A row of a pandas frame.
        raise TypeError(
            "a series could be one row or one objective: pass a list for a row, "
            "or a frame for a batch"
        )
    return rows, False


def _named_row(row: Any) -> np.ndarray:
    table = np.empty(1, [(name, object) for name in map(_check_name, row.keys())])
    for name, value in row.items():
        table[name][0] = value
    return table


def _check_name(name: Any) -> str:
    if not isinstance(name, str) or not name:
        raise TypeError(f"the keys of a row must be the names of its columns, not {name!r}")
    return name


def check_items(items: Any, n_rows: int) -> Sequence[Any] | np.ndarray:
    """One item for each row of a batch, to be taken by position."""
    if isinstance(items, str | bytes | Mapping | Set) or not np.iterable(items):
        raise TypeError(
            f"items must be a sequence with one item for each row, not {type(items).__name__}"
        )
    if not isinstance(items, list | tuple | range | np.ndarray):
        import narwhals as nw

        table = nw.from_native(items, pass_through=True, eager_only=True)
        items = table.rows(named=True) if isinstance(table, nw.DataFrame) else list(items)
    if len(items) != n_rows:
        raise ValueError(f"there are {n_rows} rows, but {len(items)} items")
    return items


def own_item(item: Any) -> Any:
    """Copy an array: optimisers reuse theirs, and a view would keep its whole batch in memory."""
    return item.copy() if isinstance(item, np.ndarray | np.void) else item
