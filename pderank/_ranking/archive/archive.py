"""The public class: it checks rows, counts them, and hands them to a `Front`."""

import copy
import math
import struct
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pderank._exact.epsilon import check_epsilon
from pderank._exact.front import check_keep_duplicates
from pderank._objectives import Objectives, check_objectives
from pderank._objectives.arrays import is_array, unwrapped
from pderank._ranking.archive.boxes import BoxFront
from pderank._ranking.archive.front import Front, Member
from pderank._ranking.archive.header import Header
from pderank._ranking.archive.points import Points
from pderank._ranking.archive.rows import (
    PlainRows,
    as_table,
    check_items,
    plain_violation,
    violation_of_a_row,
    without_tensors,
)

_PICKLE_VERSION = 2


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
        self._keep_duplicates = check_keep_duplicates(keep_duplicates)
        self._minimize, self._maximize, self._epsilon = map(_own, (minimize, maximize, epsilon))
        if epsilon is not None:
            widths = list(epsilon.values()) if isinstance(epsilon, Mapping) else self._epsilon
            check_epsilon(widths, np.asarray(unwrapped(widths, "epsilon"), object).size)
        self._lock, self._n_added = threading.Lock(), 0
        self._header: Header | None = None  # The first rows set this, `_front` and `_plain`.
        self._violation = math.inf  # The least total so far, which all rows of the front have.

    def add(self, rows: Any, items: Any = None, *, violation: Any = None) -> Any:
        """Add one row or a batch, and drop the rows that they dominate.

        Parameters
        ----------
        rows : one row, or an array-like or data frame of shape (rows, objectives)
            One row is a sequence of values, or a dict or pandas Series of values by column name.
            If any row is bad, an error is raised and none is added.
        items : any object for one row, or a sequence with one for each row of a batch
            Kept for as long as the row is. NumPy arrays are copied; other objects are not.
        violation : column names, or numbers
            As for `is_nondominated`; for one row, a number or one for each constraint. Rows that
            come without it are feasible. The front is that of the rows of least total violation.

        Returns
        -------
        bool for one row, or a bool array for a batch
            Whether each row is on the front when the call returns.
        """
        with self._lock:
            if violation is None and not self._violation:
                if (row := self._plain.one(rows)) is not None:
                    self._n_added += 1
                    return self._front.add_one(self._n_added - 1, row, items)
                if (words := self._plain.batch(rows)) is not None:
                    items = None if items is None else check_items(items, len(words))
                    return self._add_words(words, items)
            return self._check_and_add(without_tensors(rows), items, violation)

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

    def _check_and_add(self, rows: Any, items: Any, violation: Any) -> Any:
        row = self._header and self._plain.one(rows)
        if row and (total := plain_violation(violation)) is not None:
            self._admit(total)
            self._n_added += 1
            return total == self._violation and self._front.add_one(self._n_added - 1, row, items)
        table, is_row = as_table(rows)
        objectives = self._check(table, violation_of_a_row(violation) if is_row else violation)
        if is_row:
            items = [items]
        elif items is not None:
            items = check_items(items, objectives.n_rows)
        if objectives.n_rows == 0:
            return np.zeros(0, bool)
        words, totals = self._pack(objectives), objectives.violation
        self._admit(0.0 if totals is None else float(totals.min()))
        contenders = None if totals is None else np.flatnonzero(totals == self._violation)
        accepted = self._add_words(words, items, contenders)
        return bool(accepted[0]) if is_row else accepted

    def _check(self, table: Any, violation: Any) -> Objectives:
        """Once the objectives are known, rows without names hold just those, in their order."""
        has_names = not isinstance(table, list | np.ndarray) or (
            isinstance(table, np.ndarray) and table.dtype.names
        )
        chooses = has_names or (self._header is None and len(table))
        minimize, maximize = (self._minimize, self._maximize) if chooses else (None, False)
        objectives = check_objectives(
            table, maximize, "last", minimize=minimize, violation=violation
        )
        if objectives.violation is not None and (missing := np.isnan(objectives.violation)).any():
            raise ValueError(
                f"row {missing.argmax()} has NaN or a missing value in violation; no row was added"
            )
        return objectives

    def _pack(self, objectives: Objectives) -> Any:
        """The words of new rows, under a header that is first widened if they need that."""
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
        return header.pack(columns)

    def _admit(self, violation: float) -> None:
        """Empty the front if a row arrives that breaks the constraints by less."""
        if violation < self._violation:
            self._violation = violation
            if self._header is not None and self._front.size:
                self._start(self._header, [], None)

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

    def _add_words(self, words: Any, items: Any, only: np.ndarray | None = None) -> np.ndarray:
        """Count all rows, and offer them to the front, or `only` some."""
        first, accepted = self._n_added, np.zeros(len(words), bool)
        self._n_added += len(words)
        indices: Any = range(first, self._n_added)
        if only is not None:
            indices, words = (first + only).tolist(), words[only]
            items = None if items is None else [items[row] for row in only.tolist()]
        if len(words):
            for index in self._front.add(indices, words, items):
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
                "violation": self._violation,
                "header": header and header._asdict(),
                "rows": rows,
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise ValueError("this Archive was pickled by a later pderank; upgrade to open it")
        Archive.__init__(self, **state["settings"])
        self._n_added = state["n_added"]
        if state["header"] is not None:
            header, self._violation = Header(**state["header"]), state.get("violation", 0.0)
            pack = struct.Struct("=" + header.formats).pack
            members = [(index, pack(*values), item) for index, values, item in state["rows"]]
            self._start(header, members, _words(members, header))


def _words(members: list[Member], header: Header) -> np.ndarray:
    packed = bytearray().join([row for _, row, _ in members])
    return np.frombuffer(packed, np.int64).reshape(-1, len(header.formats))


def _own(setting: Any) -> Any:
    """A copy that can be read again and again, whatever the caller does with theirs."""
    if is_array(setting):
        setting = unwrapped(setting, "a setting")
    return list(setting) if isinstance(setting, Iterator) else copy.copy(setting)
