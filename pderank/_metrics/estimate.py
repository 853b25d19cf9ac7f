"""`estimate_accuracy`."""

from dataclasses import dataclass, replace
from typing import Any

from pderank._approximate import Model, Sample, Settings
from pderank._exact import exact_rank
from pderank._metrics.comparison import compare
from pderank._objectives import check_objectives

_ROWS_TO_SORT = 2**16


@dataclass(frozen=True)
class AccuracyEstimate:
    pair_accuracy: float
    rank_error: float
    n_rows_sorted: int


def estimate_accuracy(
    X: Any, *, maximize: Any = False, nan_policy: str = "raise", **settings: Any
) -> AccuracyEstimate:
    checked = Settings.from_keywords(settings)
    sample = Sample.of(check_objectives(X, maximize, nan_policy), checked).thinned(_ROWS_TO_SORT)
    rows = sample.as_objectives()
    model = Model.fit(replace(sample, level=0), checked, warn=False)
    found = compare(
        exact_rank(rows), replace(model.surface, origins=0 * sample.origins).rank(rows, 1)
    )
    return AccuracyEstimate(found.pair_accuracy, found.rank_error, sample.size)
