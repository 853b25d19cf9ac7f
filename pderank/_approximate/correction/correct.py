"""Correct a surface where held-out rows show that this helps."""

import numpy as np

from pderank._approximate.correction.accuracy import AccuracyEstimate, loss, measure
from pderank._approximate.correction.adjust import Adjuster, rescaled
from pderank._approximate.correction.evidence import Evidence
from pderank._approximate.surface.surface import Surface

_STEPS = 3
NEGLIGIBLE_LOSS = 0.002  # With less, "auto" leaves the surface alone.


def corrected(
    pde: Surface, before: AccuracyEstimate, evidence: Evidence, threads: int
) -> tuple[Surface, AccuracyEstimate] | None:
    """A better surface and its accuracy, or None. `before` is the accuracy of `pde`."""
    values, targets, deepest = evidence.values, evidence.targets, evidence.n_fronts - 1
    used = np.ones(len(targets), bool)
    used[evidence.held_out] = False
    if not used.any():
        return None
    surface = rescaled(pde, pde.at(values, threads)[used], targets[used], deepest)
    adjuster = Adjuster(surface, values, deepest, threads)
    gains = adjuster.gains(used)
    for _ in range(_STEPS):
        surface = adjuster.step(surface, (targets - surface.at(values, threads)) * used, gains)
    after = measure(surface, evidence)
    if loss(after) + evidence.doubt / evidence.n_fronts >= loss(before):
        return None
    # The held-out rows have done their duty, and may now take part.
    gains = adjuster.gains(np.ones_like(used))
    return adjuster.step(surface, targets - surface.at(values, threads), gains), after
