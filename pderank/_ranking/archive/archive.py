"""The public class: it checks rows, counts them, and hands them to a `Front`."""

import copy
import struct
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pderank._exact.epsilon import check_epsilon
from pderank._objectives import Objectives, check_objectives
from pderank._ranking.archive.boxes import BoxFront
from pderank._ranking.archive.front import Front, Member
from pderank._ranking.archive.header import Header
from pderank._ranking.archive.points import Points
from pderank._ranking.archive.rows import PlainRows, as_table, check_items

_PICKLE_VERSION = 1


class Archive:
    """The Pareto front of all rows added so far, with an item for each.

    It always holds the rows that `is_nondominated` would flag among all rows added, and forgets
    the others. Threads may share it.

    Parameters
    ----------
    minimize, maximize, keep_duplicates, epsilon
        As for `is_nondominated`. The first rows fix the number and the names of the objectives.

    Examples
    --------
    >>> archive = Archive()
    >>> archive.add([2, 5], "first")
    True
    >>> archive.add([[3, 8], [1, 5], [0, 7]], ["second", "third", "fourth"])
    array([False,  True,  True])
    >>> archive.items, archive.indices
    (['third', 'fourth'], array([2, 3]))
    """

    def __init__(
        self,
        *,
        minimize: Any = None,
        maximize: Any = False,
        keep_duplicates: bool = True,
        epsilon: Any = None,
    ) -> None:
        if not isinstance(keep_duplicates, bool | np.bool_):
            raise ValueError(f"keep_duplicates must be True or False, not {keep_duplicates!r}")
        if epsilon is not None:
            widths = list(epsilon.values()) if isinstance(epsilon, Mapping) else epsilon
            check_epsilon(widths, np.asarray(widths, object).size)
        self._minimize, self._maximize, self._epsilon = map(_own, (minimize, maximize, epsilon))
        self._keep_duplicates = bool(keep_duplicates)
        self._lock, self._n_added = threading.Lock(), 0
        self._header: Header | None = None  # The first rows set this, `_front` and `_plain`.

    def add(self, rows: Any, items: Any = None) -> Any:
        """Add one row or a batch, and drop the rows that they dominate.

        Parameters
        ----------
        rows : one row, or an array-like or data frame of shape (rows, objectives)
            One row is a sequence of values, or a dict or pandas Series of values by column name.
            If any row is bad, an error is raised and none is added.
        items : any object for one row, or a sequence with one for each row of a batch
            Kept for as long as the row is. NumPy arrays are copied; other objects are not.

        Returns
        -------
        bool for one row, or a bool array for a batch
            Whether each row is on the front when the call returns.
        """
        with self._lock:
            if self._header is None:
                return self._check_and_add(rows, items)
            if (row := self._plain.one(rows)) is not None:
                self._n_added += 1
                return self._front.add_one(self._n_added - 1, row, items)
            if (words := self._plain.batch(rows)) is None:
                return self._check_and_add(rows, items)
            return self._add_words(words, None if items is None else check_items(items, len(words)))

    @property
    def values(self) -> np.ndarray:
        """The front's rows as they were given, in order of arrival; times in nanoseconds.

        They are integers if all rows were, and otherwise float64, or objects if that would round.
        """
        with self._lock:
            if self._header is None:
                return np.empty((0, 0))
            return self._header.table(_words(self._front.members(), self._header))

    @property
    def items(self) -> list[Any]:
        """The item of each row of `values`."""
        return [item for _, _, item in self._members()]

    @property
    def indices(self) -> np.ndarray:
        """The position of each row of `values` among all rows ever added."""
        return np.array([index for index, _, _ in self._members()], np.int64)

    def __len__(self) -> int:
        return 0 if self._header is None else self._front.size

    def __repr__(self) -> str:
        return f"<Archive: {len(self):,} of {self._n_added:,} rows on the front>"

    def _members(self) -> list[Member]:
        with self._lock:
            return [] if self._header is None else self._front.members()

    def _check_and_add(self, rows: Any, items: Any) -> Any:
        table, is_row = as_table(rows)
        objectives = self._check(table)
        if is_row:
            items = [items]
        elif items is not None:
            items = check_items(items, objectives.n_rows)
        if objectives.n_rows == 0:
            return np.zeros(0, bool)
        header = self._header or Header.of(objectives)
        columns = header.match(objectives)
        header = header._replace(names=header.names or objectives.names)
        if self._header is None or header.changes_for(columns) or header.pack(columns) is None:
            members = [] if self._header is None else self._front.held()
            held = header.unpack(_words(members, header))
            header = header.widened(held, columns)
            if header != self._header:
                self._start(header, members, header.pack(held))
        self._header = header
        accepted = self._add_words(header.pack(columns), items)
        return bool(accepted[0]) if is_row else accepted

    def _check(self, table: Any) -> Objectives:
        """Once the objectives are known, rows without names hold just those, in their order."""
        has_names = not isinstance(table, list | tuple | np.ndarray) or (
            isinstance(table, np.ndarray) and table.dtype.names
        )
        if has_names or (self._header is None and len(table)):
            return check_objectives(table, self._maximize, minimize=self._minimize)
        return check_objectives(table)

    def _start(self, header: Header, members: list[Member], words: Any) -> None:
        """Begin a new front with `members`, whose values `header` has packed into `words`."""
        if self._epsilon is None:
            front = Front(Points(header.formats, header.maximize), self._keep_duplicates)
        else:
            widths = check_epsilon(self._epsilon, len(header.formats), header.names)
            front = BoxFront(header, self._keep_duplicates, widths)
        if members:
            indices, _, items = zip(*members, strict=True)
            front.add(indices, words, items)
        self._front, self._header = front, header
        self._plain = PlainRows(header, allows_other_columns=self._minimize is not None)

    def _add_words(self, words: Any, items: Any) -> np.ndarray:
        first, accepted = self._n_added, np.zeros(len(words), bool)
        self._n_added += len(words)
        if len(words):
            for index in self._front.add(range(first, self._n_added), words, items):
                accepted[index - first] = True
        return accepted

    def __getstate__(self) -> dict[str, Any]:
        """Plain Python values, which name none of pderank's private classes."""
        with self._lock:
            header, rows = self._header, []
            if header is not None:
                unpack = struct.Struct("=" + header.formats).unpack
                rows = [(index, unpack(row), item) for index, row, item in self._front.held()]
            return {
                "version": _PICKLE_VERSION,
                "settings": {
                    "minimize": self._minimize,
                    "maximize": self._maximize,
                    "keep_duplicates": self._keep_duplicates,
                    "epsilon": self._epsilon,
                },
                "n_added": self._n_added,
                "header": header and header._asdict(),
                "rows": rows,
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise ValueError("this Archive was pickled by a later pderank; upgrade to open it")
        Archive.__init__(self, **state["settings"])
        self._n_added = state["n_added"]
        if state["header"] is not None:
            header = Header(**state["header"])
            pack = struct.Struct("=" + header.formats).pack
            members = [(index, pack(*values), item) for index, values, item in state["rows"]]
            self._start(header, members, _words(members, header))


def _words(members: list[Member], header: Header) -> np.ndarray:
    packed = bytearray().join([row for _, row, _ in members])
    return np.frombuffer(packed, np.int64).reshape(-1, len(header.formats))


def _own(setting: Any) -> Any:
    """A copy that can be read again and again, whatever the caller does with theirs."""
    return list(setting) if isinstance(setting, Iterator) else copy.copy(setting)
