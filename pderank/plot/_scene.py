"""What every picture of a table starts from: its complete rows, their first front, their names."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

import pderank
from pderank._objectives import Objectives
from pderank.plot._records import Records, check_table
from pderank.plot._scale import Scale
from pderank.plot._spread import spread
from pderank.plot._text import printable

_LONGEST_TITLE, _LONGEST_LABEL = 60, 36


@dataclass(frozen=True)
class Scene:
    """Rows are numbered among the complete ones; `positions` gives their places in the table."""

    objectives: Objectives
    positions: np.ndarray
    records: Records
    scales: list[Scale]
    points: np.ndarray  # Of shape (objectives, rows), in the units of the axes.
    on_front: np.ndarray

    @classmethod
    def of(cls, X: Any, minimize: Any, maximize: Any, nan_policy: str, labels: Any) -> Scene:
        """Check a picture's arguments. A `Scene`, as the command makes, is returned as it is."""
        if isinstance(X, Scene):
            return X
        return cls.checked(*check_table(X, minimize, maximize, nan_policy, labels))

    @classmethod
    def checked(cls, table: Objectives, records: Records) -> Scene:
        positions = np.flatnonzero(~table.missing_rows())
        if not len(positions):
            raise ValueError("X has no complete row to draw")
        objectives = table.take(positions) if len(positions) < table.n_rows else table
        names = table.names or [f"objective {j}" for j in range(table.n_objectives)]
        scales = [
            Scale(printable(name, _LONGEST_TITLE), column, maximize)
            for name, column, maximize in zip(
                names, objectives.columns, objectives.maximize, strict=True
            )
        ]
        points = np.array([scale.values() for scale in scales])
        on_front = pderank.is_nondominated(objectives)
        return cls(objectives, positions, records, scales, points, on_front)

    def named(self, rows: np.ndarray, places: np.ndarray, most: int) -> dict[int, str]:
        """Labels for at most `most` of `rows`, which lie at `places`; those to prefer come first.

        Rows that are equal in every objective share one label, as in "Ada and 2 more".
        """
        if not self.records.has_labels:
            return {}
        _, firsts, copies = np.unique(
            self.points[:, rows], axis=1, return_index=True, return_counts=True
        )
        order = spread(places[:, firsts], most)
        chosen = rows[firsts[order]]
        labels = self.records.labels(self.positions[chosen])
        return {
            int(row): printable(label, _LONGEST_LABEL) + f" and {n - 1:,} more" * (n > 1)
            for row, label, n in zip(chosen, labels, copies[order].tolist(), strict=True)
        }
