"""Where approximate_rank's time goes, and how it and exact_rank scale with rows and threads.

    python -m benchmarks.scaling [approximate | exact]

It needs 5 GB of memory.
"""

import sys
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd
import polars as pl

import pderank
from benchmarks.measuring import best_time, milliseconds, print_header, print_row, print_setting
from pderank._approximate import Model, Sample, Settings
from pderank._objectives import check_objectives
from pderank.synthetic import cloud


def stages(X: np.ndarray) -> None:
    objectives, settings = check_objectives(X), Settings()
    sampling, sample = best_time(Sample.of, objectives, settings, counted=False)
    solving, model = best_time(Model.fit, sample, settings, uncounted=objectives)
    plain = best_time(np.add, X[:, 0], X[:, 1])[0]
    print_header("Stages at 10,000,000 x 2", "stage", "ms", "times the plain sum")
    for stage, seconds in {
        "plain sum: `X[:, 0] + X[:, 1]`, one thread": plain,
        "sample the distinct rows": sampling,
        "axes, density and solve": solving,
        "interpolate": best_time(model.rank, objectives)[0],
        "`approximate_rank`": best_time(pderank.approximate_rank, X)[0],
    }.items():
        print_row(stage, milliseconds(seconds), f"{seconds / plain:.1f}")


def extra_bytes(rank: Callable[[object], np.ndarray], X: object) -> int:
    """The peak that NumPy allocates beyond the result. Kernels add a few KiB a thread."""
    tracemalloc.start()
    ranks = rank(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak - ranks.nbytes


def extra_mebibytes(X: object) -> str:
    return f"{extra_bytes(pderank.approximate_rank, X) / 2**20:.0f}"


def kinds_of_input(X: np.ndarray) -> None:
    X = X.astype(np.float32).astype(np.float64)
    expected = pderank.approximate_rank(X)
    print_header("Kinds of input at 10,000,000 x 2", "input", "ms", "MiB beyond input and output")
    for kind, table in {
        "float64, row-major": X,
        "float64, column-major": np.asfortranarray(X),
        "float32": X.astype(np.float32),
        "pandas": pd.DataFrame(X, columns=["a", "b"]),
        "Polars": pl.DataFrame({"a": X[:, 0], "b": X[:, 1]}),
    }.items():
        seconds, ranks = best_time(pderank.approximate_rank, table)
        if not np.array_equal(ranks, expected):
            raise SystemExit(f"{kind} input gives other ranks")
        print_row(kind, milliseconds(seconds), extra_mebibytes(table))


def threads(X: np.ndarray) -> None:
    print_header("`transform` at 10,000,000 x 2", "threads", "ms", "speed-up")
    ranker = pderank.PDERanker().fit(X)
    times = [best_time(ranker.set_params(n_jobs=n).transform, X)[0] for n in (1, 2)]
    for n, seconds in enumerate(times, 1):
        print_row(n, milliseconds(seconds), f"{times[0] / seconds:.2f}")


def growth(X: np.ndarray) -> None:
    print_header("Growth in two objectives", "rows", "ms", "growth", "MiB beyond input and output")
    first = None
    for table in (X, cloud("opposed", 10 * len(X))):
        seconds = best_time(pderank.approximate_rank, table)[0]
        first = first or seconds
        cells = milliseconds(seconds), f"{seconds / first:.1f}", extra_mebibytes(table)
        print_row(f"{len(table):,}", *cells)


def exact_growth() -> None:
    columns = (
        "objectives",
        "10⁶ rows, ms",
        "10⁷ rows, ms",
        "growth",
        "bytes a row beyond the result",
    )
    print_header("`exact_rank` of opposed clouds", *columns)
    for n_objectives in (2, 3, 4, 5, 6):
        X = cloud("opposed", 10**6, n_objectives)
        small = best_time(pderank.exact_rank, X)[0]
        large = best_time(pderank.exact_rank, cloud("opposed", 10**7, n_objectives))[0]
        cells = milliseconds(small), milliseconds(large), f"{large / small:.1f}"
        print_row(n_objectives, *cells, extra_bytes(pderank.exact_rank, X) // len(X))


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["approximate", "exact"]
    print_setting()
    if "approximate" in wanted:
        points = cloud("opposed", 10**7)
        pderank.approximate_rank(points)  # Warm up.
        for measure in (stages, kinds_of_input, threads, growth):
            measure(points)
    if "exact" in wanted:
        for d in (2, 3, 4):
            pderank.exact_rank(cloud("opposed", 10**6, d))  # Warm up.
        exact_growth()
