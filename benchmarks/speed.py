"""Time pderank beside moocore, paretoset, pygmo and DEAP, check every result, and draw the plot.

    python -m benchmarks.speed [--limit SECONDS] [--plot FILE]

A sorter is left out of a size that it is not expected to finish within the limit.
"""

import argparse
import warnings
from pathlib import Path

import moocore
import numpy as np
from matplotlib.figure import Figure

import pderank
from benchmarks.measuring import (
    REAL_TABLES,
    best_time,
    milliseconds,
    print_header,
    print_row,
    print_setting,
    real_table,
)
from benchmarks.peers import MOST_ROWS, SORTERS
from pderank.synthetic import cloud

OBJECTIVES = (2, 3, 4, 5, 8)
SIZES = tuple(10**power for power in range(2, 8))
PRINTED_SIZES = (100, 10**4, 10**6, 10**7)
COLUMNS = ("rows", *SORTERS, "moocore / approximate", "moocore / exact", "pair accuracy")

Times = dict[str, float]


def race(X: np.ndarray, names: list[str]) -> tuple[Times, str]:
    """Each sorter's time, and the approximate ranks' pair accuracy where it can be checked."""
    times, results = {}, {}
    for name in names:
        times[name], results[name] = best_time(SORTERS[name](X))
    approximate, truth = results.pop("approximate"), results.get("exact")
    if truth is None:
        return times, ""
    if wrong := [name for name, ranks in results.items() if not np.array_equal(ranks, truth)]:
        raise SystemExit(f"{wrong} and exact_rank disagree on a table of shape {X.shape}")
    return times, f"{pderank.compare(truth, approximate).pair_accuracy:.4f}"


def print_race(label: str, X: np.ndarray, times: Times, accuracy: str) -> None:
    ratios = [
        f"{times['moocore'] / times[name]:.3g}" if {name, "moocore"} <= times.keys() else ""
        for name in ("approximate", "exact")
    ]
    cells = [milliseconds(times[name]) if name in times else "" for name in SORTERS]
    print_row(label, f"{len(X):,}", *cells, *ratios, accuracy)


def can_finish(name: str, history: list[Times], n_rows: int, limit: float) -> bool:
    """Extrapolate from the last two sizes, each a tenth of the next."""
    if name == "approximate" or len(history) < 2:
        return True
    if name not in history[-1] or n_rows > MOST_ROWS.get(name, n_rows):
        return False
    before, last = history[-2][name], history[-1][name]
    return last * max(last / before, 10) <= limit


def race_clouds(limit: float) -> dict[int, list[Times]]:
    print_header("Opposed clouds; times in ms", "objectives", *COLUMNS)
    histories: dict[int, list[Times]] = {}
    for d in OBJECTIVES:
        history = histories[d] = []
        for name in SORTERS:  # paretoset compiles on its first call.
            SORTERS[name](cloud("opposed", 2000, d))()
        for n_rows in SIZES:
            X = cloud("opposed", n_rows, d)
            times, accuracy = race(X, [n for n in SORTERS if can_finish(n, history, n_rows, limit)])
            history.append(times)
            if n_rows in PRINTED_SIZES:
                print_race(str(d), X, times, accuracy)
    return histories


def race_real_tables() -> None:
    print_header("Real tables; times in ms", "table", *COLUMNS)
    for description in REAL_TABLES:
        X = real_table(description)
        print_race(description, X, *race(X, ["approximate", "exact", "moocore"]))


def race_top_fronts() -> None:
    print_header("Top fronts of 10,000,000 rows; times in ms", "job", "pderank", "moocore", "ratio")
    for kind in ("gauss", "opposed", "shell"):
        X = cloud(kind, 10**7, 2)
        ours, capped = best_time(pderank.exact_rank, X, max_fronts=10)
        theirs, ranks = best_time(moocore.pareto_rank, X)
        print_top(f"ten fronts, {kind}, 2 objectives", ours, theirs, capped, np.minimum(ranks, 10))
        X = cloud(kind, 10**7, 3)
        ours, mask = best_time(pderank.is_nondominated, X)
        theirs, truth = best_time(moocore.is_nondominated, X, keep_weakly=True)
        print_top(f"first front, {kind}, 3 objectives", ours, theirs, mask, truth)


def print_top(job: str, ours: float, theirs: float, result: np.ndarray, truth: np.ndarray) -> None:
    if not np.array_equal(result, truth):
        raise SystemExit(f"pderank and moocore disagree on {job}")
    print_row(job, milliseconds(ours), milliseconds(theirs), f"{theirs / ours:.3g}")


def draw(histories: dict[int, list[Times]], path: Path) -> None:
    figure = Figure(figsize=(12, 3.4), layout="constrained")
    panels = figure.subplots(1, len(histories), sharey=True)
    for panel, (d, history) in zip(panels, histories.items(), strict=True):
        for name in SORTERS:
            seconds = [times[name] for times in history if name in times]
            ours = name in ("approximate", "exact")
            label, style = (f"pderank, {name}", "o-") if ours else (name, ".--")
            panel.loglog(SIZES[: len(seconds)], seconds, style, label=label, markersize=4)
        panel.set(title=f"{d} objectives", xlabel="rows")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("seconds")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=40, help="seconds for one call")
    parser.add_argument("--plot", type=Path, default=Path("speed.png"))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pderank.AccuracyWarning)
    print_setting("moocore", "paretoset", "pygmo", "deap")
    draw(race_clouds(arguments.limit), arguments.plot)
    race_real_tables()
    race_top_fronts()
