"""The accuracy of approximate_rank, beside order 1, three baselines and its own estimate.

    python -m benchmarks.accuracy

Each cell is pair accuracy / rank error, on 10,000 rows drawn from the table.
"""

import warnings
from collections.abc import Iterator

import numpy as np

import pderank
from benchmarks import baselines
from benchmarks.measuring import (
    REAL_TABLES,
    best_time,
    print_header,
    print_row,
    print_setting,
    real_table,
)
from pderank.synthetic import KINDS, cloud

JUDGED_ROWS = 10_000
CLOUDS = [
    *((kind, 10**6, 2) for kind in KINDS if kind != "uniform"),
    ("opposed", 10**4, 2),
    *((kind, 10**6, 3) for kind in ("gauss", "opposed", "clusters", "shell", "rounded")),
    *((kind, 200_000, 4) for kind in ("opposed", "shell", "lattice")),
    *((kind, 100_000, 5) for kind in ("opposed", "correlated", "one-tied")),
    ("gauss", 100_000, 8),
]


def tables() -> Iterator[tuple[str, np.ndarray]]:
    for kind, n_rows, d in CLOUDS:
        yield f"{kind} {n_rows:,} x {d}", cloud(kind, n_rows, d, seed=2)
    for description in REAL_TABLES:
        yield description, real_table(description)


def measure(X: np.ndarray) -> list[str]:
    rows = np.random.default_rng(0).choice(len(X), JUDGED_ROWS, replace=False)
    exact = pderank.exact_rank(X)

    def cell(ranks: np.ndarray) -> str:
        error = np.abs(ranks - exact[rows]).mean() / (exact.max() + 1)
        return f"{pderank.compare(exact[rows], ranks).pair_accuracy:.4f} / {error:.3f}"

    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", pderank.AccuracyWarning)
        ranker = pderank.PDERanker().fit(X)
        seconds, ranks = best_time(pderank.approximate_rank, X)
        first_order = pderank.approximate_rank(X, order=1)
    estimate = pderank.estimate_accuracy(X)
    return [
        cell(ranks[rows]) + (" (warns)" if warned else ""),
        f"{estimate.pair_accuracy:.4f} / {estimate.rank_error:.3f}",
        "ties" if ranker.scheme_ == "ties" else cell(first_order[rows]),
        cell(baselines.min_max_pde(X, rows)),
        cell(baselines.quantile_product(X, rows)),
        cell(baselines.sorted_subsample(X, rows, seconds)),
    ]


if __name__ == "__main__":
    print_setting()
    columns = "pderank", "its estimate", "order 1", "min-max PDE", "quantile product", "subsample"
    print_header("Pair accuracy / rank error", "data", *columns)
    for label, table in tables():
        print_row(label, *measure(table))
