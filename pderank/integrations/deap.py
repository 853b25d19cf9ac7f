"""Replacements for DEAP's NSGA-II functions, under DEAP's names. Needs the `deap` extra."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pderank._errors import check_integer, import_extra
from pderank._objectives import Objectives, check_objectives
from pderank._selection import constrained_fronts, crowding_in_fronts
from pderank.integrations._fronts import split_into_fronts

__all__ = ["selNSGA2", "sortNondominated"]

_base = import_extra("deap.base", "deap")


def sortNondominated(
    individuals: Sequence[Any], k: int, first_front_only: bool = False, *, nan_policy: str = "raise"
) -> list[list[Any]]:
    """Return the best fronts, as many as it takes to hold `k` individuals.

    The fronts have the same members as those of `deap.tools.sortNondominated`, each in the order
    of `individuals`. Individuals whose `ConstrainedFitness` is violated share a front behind the
    others.
    """
    if check_integer("k", k, 0) == 0:
        return []
    ranks = constrained_fronts(*_read_fitnesses(individuals, nan_policy))
    fronts = split_into_fronts(ranks, 1 if first_front_only else k)
    return [[individuals[i] for i in front.tolist()] for front in fronts] or [[]]


def selNSGA2(
    individuals: Sequence[Any], k: int, nd: str = "standard", *, nan_policy: str = "raise"
) -> list[Any]:
    """Return the `k` best individuals: whole fronts, then the least crowded of the next.

    Like `deap.tools.selNSGA2`, it sets `fitness.crowding_dist` on these fronts, which
    `selTournamentDCD` reads. `nd` is accepted for DEAP's sake; both values sort alike.
    """
    if nd not in ("standard", "log"):
        raise ValueError(f'nd must be "standard" or "log", not {nd!r}')
    if check_integer("k", k, 0) == 0:
        return []
    objectives, violated = _read_fitnesses(individuals, nan_policy)
    ranks = constrained_fronts(objectives, violated)
    fronts = split_into_fronts(ranks, k)
    if not fronts:
        return []
    keys, missing = objectives.keys()
    # DEAP averages over the objectives where pderank adds them up.
    distances = crowding_in_fronts(objectives, keys, ranks, 1) / objectives.n_objectives
    for valueless in (missing, violated):
        if valueless is not None:
            distances[valueless > 0] = 0
    fronts[-1] = fronts[-1][np.argsort(-distances[fronts[-1]], kind="stable")]
    rows = np.concatenate(fronts)
    ordered = [individuals[i] for i in rows.tolist()]
    for individual, distance in zip(ordered, distances[rows].tolist(), strict=True):
        individual.fitness.crowding_dist = distance
    return ordered[:k]


def _read_fitnesses(
    individuals: Sequence[Any], nan_policy: str
) -> tuple[Objectives, np.ndarray | None]:
    """The weighted values, and a violation of 1 for each individual that breaks a constraint."""
    fitnesses = [individual.fitness for individual in individuals]
    for kind in {type(fitness) for fitness in fitnesses}:
        if kind.dominates not in (_base.Fitness.dominates, _base.ConstrainedFitness.dominates):
            raise TypeError(f"{kind.__name__} defines its own dominance, which pderank cannot use")
    rows = [fitness.wvalues for fitness in fitnesses]
    violated = None
    if not all(rows):
        # DEAP marks an infeasible individual by giving it violations and no values.
        violated = np.array([not row for row in rows], float)
        for i in np.flatnonzero(violated):
            violations = getattr(fitnesses[i], "constraint_violation", None)
            if violations is None or not sum(violations) > 0:
                raise ValueError(f"individual {i} has no fitness values; evaluate it first")
            rows[i] = (0,) * len(fitnesses[i].weights)
    return check_objectives(rows, True, nan_policy), violated
