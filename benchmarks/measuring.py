"""What the benchmarks share: a timer, the real tables, and Markdown output."""

import platform
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from pderank._machine.threads import thread_count

ROOT = Path(__file__).parents[1]

# A leading + marks a column to maximise.
REAL_TABLES = [
    "flights: dep_delay arr_delay",
    "flights: air_time +distance",
    "flights: dep_delay arr_delay air_time",
    "flights: dep_delay arr_delay air_time +distance",
    "hpolib: val_loss train_time",
    "hpolib: val_loss train_time model_size",
    "diamonds: price +carat",
    "diamonds: price +carat +clarity_grade +color_grade",
]


def real_table(description: str) -> np.ndarray:
    """The complete rows of one of REAL_TABLES, with every column to be minimised."""
    name, columns = description.split(": ")
    chosen = [-pl.col(c[1:]) if c[0] == "+" else pl.col(c) for c in columns.split()]
    table = pl.read_csv(ROOT / "datasets" / f"{name}.csv.gz", infer_schema_length=None)
    return table.select(chosen).drop_nulls().cast(pl.Float64).to_numpy(order="c")


def best_time(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    """The least time, and the result. It calls for 0.3 s, and nine times if they fit in 3 s."""
    best, spent, calls = np.inf, 0.0, 0
    while spent < 0.3 or (calls < 9 and spent < 3):
        result = None  # Freeing the last result is not part of the next call.
        start = time.perf_counter()
        result = work(*arguments, **keywords)
        seconds = time.perf_counter() - start
        best, spent, calls = min(best, seconds), spent + seconds, calls + 1
    return best, result


def milliseconds(seconds: float) -> str:
    return f"{float(f'{seconds * 1e3:.3g}'):,g}"


def print_header(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    print_row(*columns)
    print("|---" + "|--:" * (len(columns) - 1) + "|")


def print_row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_setting(*packages: str) -> None:
    """The processor and the versions, without which a timing means little."""
    processor, info = platform.processor(), Path("/proc/cpuinfo")
    if info.exists():
        names = [line for line in info.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].split(": ")[1] if names else processor
    versions = ", ".join(f"{name} {version(name)}" for name in ("pderank", "numpy", *packages))
    print(f"{processor}, {thread_count()} cores; Python {platform.python_version()}, {versions}")
