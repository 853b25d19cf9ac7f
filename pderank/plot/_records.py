"""The names and cells of a table's rows. Only those that are shown are ever turned into text."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pderank._objectives import Objectives, check_objectives
from pderank._objectives.columns import is_missing
from pderank._objectives.containers import columns_of
from pderank._objectives.directions import as_list, require_columns
from pderank._objectives.row_arguments import aligned


class Records(Protocol):
    """Rows are asked for by their positions in the table, in any order."""

    @property
    def has_labels(self) -> bool: ...

    @property
    def columns(self) -> list[Any]: ...

    def labels(self, positions: np.ndarray) -> list[str]:
        """What each row is called: its label, or else where to find it."""

    def cells(self, positions: np.ndarray, columns: list[Any]) -> list[list[str]]:
        """A list for each of `columns`."""


@dataclass(frozen=True)
class _InMemory:
    table: dict[Any, Any]
    names: Any  # The labels, or else a pandas index, or None.
    has_labels: bool

    @property
    def columns(self) -> list[Any]:
        return list(self.table)

    def labels(self, positions: np.ndarray) -> list[str]:
        texts = as_text(positions if self.names is None else _take(self.names, positions))
        return texts if self.has_labels else [f"row {text}" for text in texts]

    def cells(self, positions: np.ndarray, columns: list[Any]) -> list[list[str]]:
        return [as_text(_take(self.table[name], positions)) for name in columns]


def _take(column: Any, positions: np.ndarray) -> Any:
    return column.take(positions).to_pylist() if hasattr(column, "to_pylist") else column[positions]


def as_text(values: Any) -> list[str]:
    values = values.to_list() if hasattr(values, "to_list") else values
    return ["" if is_missing(value) else str(value) for value in values]


def check_table(
    X: Any, minimize: Any, maximize: Any, nan_policy: str, labels: Any
) -> tuple[Objectives, Records]:
    """`labels` is one for each row, or a column's name. That is an objective only if named one."""
    table = candidates = columns_of(X)
    if labels is None:
        names = X.index if hasattr(X, "iloc") else None
    elif isinstance(labels, Iterable) and not isinstance(labels, str):
        names = _one_a_row(aligned("labels", labels, X), table.n_rows)
    else:
        if not table.has_names:
            raise ValueError(f"labels={labels!r} names a column, but those of X have no names")
        require_columns("labels", [labels], table.columns)
        names = table.columns[labels]
        maximised = [] if isinstance(maximize, bool) else as_list(maximize)
        if minimize is None and labels not in maximised:
            candidates = table.only([name for name in table.columns if name != labels])
    objectives = check_objectives(candidates, maximize, nan_policy, minimize=minimize)
    cells = {
        name if table.has_names else f"objective {name}": column
        for name, column in table.columns.items()
    }
    return objectives, _InMemory(cells, names, has_labels=labels is not None)


def _one_a_row(labels: Any, n_rows: int) -> np.ndarray:
    names = np.fromiter(labels, object)
    if len(names) != n_rows:
        raise ValueError(f"labels has {len(names):,} entries, but X has {n_rows:,} rows")
    return names
