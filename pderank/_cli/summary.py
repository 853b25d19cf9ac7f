"""The few lines that tell what a command did."""

import re
import time
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from pderank._cli.report import say
from pderank._tables.reader import ObjectiveReader
from pderank._tables.table import Rows

APPROXIMATE = "approximate (PDE)"
_N_BEST, _MOST_COLUMNS, _WIDEST_CELL = 5, 7, 20
_LONG_NUMBER = re.compile(r"\s*[+-]?\d*\.\d{7,}([eE][+-]?\d+)?\s*")


def about(n_fronts: float) -> str:
    return f"about {float(f'{n_fronts:.3g}'):,.0f}"


class Summary:
    """Watches the ranked chunks go by, and keeps counts and the best few rows."""

    def __init__(self, reader: ObjectiveReader) -> None:
        self.n_rows = self.n_missing = 0
        self.n_fronts = 0.0
        self._reader, self._start = reader, time.perf_counter()
        self._best: list[tuple[float, int, Rows]] = []

    def watch(self, ranked: Iterable[tuple[Rows, pl.Series]]) -> Iterator[tuple[Rows, pl.Series]]:
        for rows, ranks in ranked:
            self.n_rows += len(rows)
            self.n_missing += ranks.null_count()
            values = ranks.to_numpy()  # NaN where missing.
            self.n_fronts = max(self.n_fronts, 1 + np.fmax.reduce(values, initial=-1))
            self._keep_best(rows, ranks, values)
            yield rows, ranks

    def _keep_best(self, rows: Rows, ranks: pl.Series, values: np.ndarray) -> None:
        bar = self._best[-1][0] if len(self._best) == _N_BEST else np.inf
        contenders = np.flatnonzero(values < bar)
        if len(contenders) > _N_BEST:
            cut = np.partition(values[contenders], _N_BEST - 1)[_N_BEST - 1]
            contenders = contenders[values[contenders] <= cut]
        for row in contenders[np.argsort(values[contenders], kind="stable")[:_N_BEST]]:
            self._best.append((ranks[int(row)], int(rows.lines[row]), rows.take(np.array([row]))))
        self._best = sorted(self._best, key=lambda entry: entry[:2])[:_N_BEST]

    def show(self, method: str, **facts: str) -> None:
        reader = self._reader
        directions = zip(reader.names, reader.maximize, strict=True)
        if reader.group_by:
            method += f", within each {' and '.join(reader.group_by)}"
        lines = {
            "rows": f"{self.n_rows:,}",
            "skipped": f"{self.n_missing:,} with a missing objective",
            "objectives": ", ".join(
                f"{'max' if up else 'min'} {n.strip()}" for n, up in directions
            ),
            "method": method,
            **facts,
            "time": f"{time.perf_counter() - self._start:.2f} s",
        }
        say("\n".join(f"{label:<11} {text}" for label, text in lines.items()))
        if self._best:
            say("best rows\n" + self._best_rows())

    def _best_rows(self) -> str:
        reader = self._reader
        names = list(dict.fromkeys([*reader.group_by, *reader.names, *reader.table.columns]))
        names = names[:_MOST_COLUMNS]
        cells = [[reader.table.line_word, "rank", *map(_cell, names)]]
        for rank, line, row in self._best:
            shown = f"{rank:.2f}" if isinstance(rank, float) else str(rank)
            cells.append([str(line), shown, *(_cell(row.column(name)[0]) for name in names)])
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  " + "  ".join(map(str.rjust, row, widths)) for row in cells)


def _cell(value: object) -> str:
    if isinstance(value, str) and _LONG_NUMBER.fullmatch(value):
        value = float(value)  # Cutting it short would hide its exponent.
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    text = "".join(letter if letter.isprintable() else " " for letter in text.strip()[:99])
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."
