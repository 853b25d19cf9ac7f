"""Measure a surface on the rows that were held out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pderank._approximate.correction.evidence import Evidence
from pderank._approximate.surface.surface import Surface

_LEAST_PAIR_ACCURACY, _GREATEST_RANK_ERROR = 0.96, 0.04
_PARTNERS = 32  # Each held-out row is compared with this many others.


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


def measure(surface: Surface, evidence: Evidence) -> AccuracyEstimate:
    ranks = surface.at(evidence.values.take(evidence.held_out, axis=1), 1)
    rows = np.arange(len(ranks))  # They are in random order, so neighbours make random pairs.
    partners = (rows + np.arange(1, min(_PARTNERS + 1, len(rows)))[:, None]) % len(rows)
    truth = np.sign(evidence.checks[partners] - evidence.checks)
    agreement, n_pairs = (truth * np.sign(ranks[partners] - ranks)).sum(), np.count_nonzero(truth)
    error = math.hypot(np.abs(ranks - evidence.checks).mean(), evidence.doubt, evidence.untested)
    pair_accuracy = float(1 + agreement / n_pairs) / 2 if n_pairs else math.nan
    return AccuracyEstimate(pair_accuracy, error / evidence.n_fronts, len(evidence.targets))


def loss(accuracy: AccuracyEstimate) -> float:
    """Both errors in one number. Rows that are all on one front have no pairs to get wrong."""
    return float(np.nansum([1 - accuracy.pair_accuracy, accuracy.rank_error]))


def is_poor(accuracy: AccuracyEstimate) -> bool:
    return (
        accuracy.pair_accuracy < _LEAST_PAIR_ACCURACY or accuracy.rank_error > _GREATEST_RANK_ERROR
    )


def quoted(accuracy: AccuracyEstimate) -> str:
    error = f"a rank error of {accuracy.rank_error:.3f}"
    if math.isnan(accuracy.pair_accuracy):
        return f"held-out rows show {error}"
    return f"held-out rows show a pair accuracy of {accuracy.pair_accuracy:.3f} and {error}"


def pooled(parts: Sequence[AccuracyEstimate], n_rows: Sequence[int]) -> AccuracyEstimate:
    """The mean over groups of these sizes, in which each row counts once."""
    figures = np.array([(part.pair_accuracy, part.rank_error) for part in parts]).reshape(-1, 2)
    weights = np.array(n_rows)[:, None] * ~np.isnan(figures)
    with np.errstate(invalid="ignore"):
        pair_accuracy, error = (np.nansum(figures * weights, axis=0) / weights.sum(axis=0)).tolist()
    return AccuracyEstimate(pair_accuracy, error, sum(part.n_rows_sorted for part in parts))
