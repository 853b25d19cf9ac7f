"""The few lines that tell what a command did."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from pderank._cli.best_rows import BestRows
from pderank._cli.report import describe_accuracy, say
from pderank._tables.ranked import Ranked
from pderank._tables.reader import ObjectiveReader

if TYPE_CHECKING:
    from pderank._approximate.correction.accuracy import AccuracyEstimate


class Summary:
    """Watches the ranked chunks go by, and keeps counts and the best few rows."""

    def __init__(
        self, reader: ObjectiveReader, name_column: str | None = None, *, shows_rows: bool = True
    ) -> None:
        self.n_rows = self.n_missing = 0
        self.n_fronts = 0.0
        self._reader, self._start = reader, time.perf_counter()
        self._best_are_infeasible = False
        self._best = BestRows(reader, name_column) if shows_rows else None

    def watch(self, ranked: Iterable[Ranked]) -> Iterator[Ranked]:
        for rows, ranks in ranked:
            self.n_rows += len(rows)
            self.n_missing += ranks.null_count()
            values = ranks.to_numpy()  # NaN where missing.
            self.n_fronts = max(self.n_fronts, 1 + np.fmax.reduce(values, initial=-1))
            if self._reader.violation:
                totals = self._reader.objectives(rows.take(np.flatnonzero(values == 0))).violation
                self._best_are_infeasible |= bool(np.any(totals))
            if self._best is not None:
                self._best.consider(rows, ranks, values)
            yield rows, ranks

    def show(
        self,
        n_fronts: float,
        is_exact: bool,
        reason: str | None = None,
        accuracy: AccuracyEstimate | None = None,
        *,
        kept: int | None = None,
        fronts_of: str = "",
    ) -> None:
        reader, within = self._reader, " and ".join(self._reader.group_by)
        directions = zip(reader.names, reader.maximize, strict=True)
        goals = ", ".join(f"{'max' if up else 'min'} {name.strip()}" for name, up in directions)
        method = "exact" if is_exact else "approximate (PDE)"
        fronts = f"{n_fronts:,.0f}" if is_exact else f"about {float(f'{n_fronts:.3g}'):,.0f}"
        fronts_of = "the deepest group" if within else fronts_of
        lines = {
            "rows": f"{self.n_rows:,}",
            "skipped": f"{self.n_missing:,} with a missing objective"
            + " or violation" * bool(reader.violation),
            "objectives": goals,
            "violation": ", ".join(reader.violation),
            "groups": within and f"each {within}",
            "method": f"{method}, since {reason}" if reason else method,
            "accuracy": accuracy and describe_accuracy(accuracy),
            "fronts": f"{fronts} in {fronts_of}" if fronts_of else fronts,
            "kept": None if kept is None else f"{kept:,}",
            "time": f"{time.perf_counter() - self._start:.2f} s",
        }
        say("\n".join(f"{label:<11} {text}" for label, text in lines.items() if text))
        if self._best_are_infeasible:
            where = " in some group" if within else ""
            say(f"Note: no row{where} meets the constraints, so rank 0 went to the nearest.")
        if self._best:
            say(f"best rows\n{self._best}")
