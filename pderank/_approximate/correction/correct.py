"""Correct a surface where held-out rows show that this helps."""

import numpy as np

from pderank._approximate.correction.accuracy import AccuracyEstimate, loss, measure
from pderank._approximate.correction.adjust import Adjuster, rescaled
from pderank._approximate.correction.bands import enough
from pderank._approximate.correction.evidence import Evidence
from pderank._approximate.surface.surface import Surface

_STEPS = 3
NEGLIGIBLE_LOSS = 0.002  # With less, "auto" leaves the surface alone.


def corrected(
    pde: Surface, evidence: Evidence, threads: int
) -> tuple[Surface, AccuracyEstimate] | None:
    """A better surface and its accuracy, or None."""
    values, targets, deepest = evidence.values, evidence.targets, evidence.n_fronts - 1
    allowed = targets.copy()
    allowed[evidence.held_out] = np.nan
    if not len(rows := np.flatnonzero(~np.isnan(allowed))):
        return None
    rows = enough(rows)
    surface = rescaled(pde, pde.at(values.take(rows, axis=1), threads), targets[rows], deepest)
    adjuster = Adjuster(surface, values, deepest, threads)
    if evidence.is_exact:
        batches = [allowed] * _STEPS
    else:  # The errors of forecasts soon outweigh the surface's, so one look at each row will do.
        batches = [allowed, allowed.copy()]
        batches[0][::2] = batches[1][1::2] = np.nan
    for batch in batches:
        surface = adjuster.step(surface, batch)
    contest = evidence._replace(untested=0.0)
    gain = loss(measure(pde, contest)) - loss(measure(surface, contest))
    if gain <= evidence.doubt / evidence.n_fronts:
        return None
    # The held-out rows have done their duty, and may now take part.
    return adjuster.step(surface, targets), measure(surface, evidence)
