"""`estimate_accuracy`."""

from dataclasses import dataclass, replace
from typing import Any

from pderank._approximate import Model, Sample, Settings
from pderank._approximate.grid.build import build_grid
from pderank._exact import exact_rank
from pderank._metrics.comparison import compare
from pderank._objectives import check_objectives

_ROWS_TO_SORT = 2**16
# How the two errors fall with the number of rows on a fixed grid, as docs/accuracy.md measures.
_PAIR_POWER, _RANK_POWER = 1 / 6, 1 / 4


@dataclass(frozen=True)
class AccuracyEstimate:
    """What `estimate_accuracy` returns."""

    pair_accuracy: float
    rank_error: float
    n_rows_sorted: int

    def __str__(self) -> str:
        return (
            f"rows sorted     {self.n_rows_sorted:,}\n"
            f"pair accuracy   about {self.pair_accuracy:.4f}\n"
            f"rank error      about {self.rank_error:.4f}"
        )


def estimate_accuracy(
    X: Any, *, maximize: Any = False, nan_policy: str = "raise", **settings: Any
) -> AccuracyEstimate:
    """Estimate how accurate `approximate_rank` is on `X`, without sorting all of it.

    Up to 65,536 distinct rows are ranked both ways, on a grid of the size that all of `X` gets, and
    the errors are scaled down to the size of the fit. They are mostly within a factor of two of the
    true ones. Each distinct row counts once, and rows that lack a value do not count.

    The arguments are those of `approximate_rank`.

    Returns
    -------
    A printable record of `pair_accuracy` and `rank_error`, as `compare` defines them, and
    `n_rows_sorted`.

    Examples
    --------
    >>> from pderank import synthetic
    >>> estimate = estimate_accuracy(synthetic.cloud("opposed", 200_000))
    >>> round(estimate.pair_accuracy, 2), estimate.n_rows_sorted < 65_536
    (0.99, True)
    """
    checked = Settings.from_keywords(settings)
    sample = Sample.of(check_objectives(X, maximize, nan_policy), checked)
    if not sample.size:
        raise ValueError("X has no complete rows")
    rows = sample.thinned(_ROWS_TO_SORT).as_objectives()
    if rows.n_rows < sample.size:
        grid = build_grid(sample, checked.cells(rows.n_objectives), checked.threads)
        checked = replace(checked, grid_size=grid.shape)
    model = Model.fit(Sample.of(rows, checked), checked, warn=False)
    found, share = compare(exact_rank(rows), model.rank(rows)), rows.n_rows / sample.size
    pair_error = (1 - found.pair_accuracy) * share**_PAIR_POWER
    return AccuracyEstimate(1 - pair_error, found.rank_error * share**_RANK_POWER, rows.n_rows)
