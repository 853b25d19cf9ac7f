"""Whole runs of our NSGA2 beside pymoo's. Takes about 10 minutes; arguments name the problems."""

import sys
import time
from typing import Any, NamedTuple

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2 as Stock
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from benchmarks.measuring import print_header, print_row, print_setting
from pderank.integrations.pymoo import NSGA2


class Experiment(NamedTuple):
    problem: str
    generations: int
    population: int = 100
    n_seeds: int = 11
    n_objectives: int | None = None


EXPERIMENTS = [
    *(Experiment(name, 150) for name in ("zdt1", "zdt2", "zdt3")),
    *(Experiment(name, 250) for name in ("zdt4", "zdt6", "dtlz1")),
    Experiment("dtlz2", 100),
    Experiment("dtlz3", 400),
    *(Experiment(name, 100) for name in ("dtlz4", "dtlz5")),
    *(Experiment(name, 150) for name in ("dtlz6", "dtlz7")),
    *(Experiment(name, 100) for name in ("kursawe", "bnh", "tnk", "ctp2", "c2dtlz2")),
    *(Experiment(name, 150) for name in ("mw3", "osy", "welded_beam")),
    Experiment("dtlz2", 100, n_seeds=5, n_objectives=5),
    Experiment("zdt1", 300, population=20),
    *(Experiment(name, 50, 500, n_seeds=5) for name in ("zdt2", "dtlz4", "dtlz7", "osy")),
    Experiment("dtlz2", 20, population=1000, n_seeds=5),
    Experiment("dtlz2", 5, population=10_000, n_seeds=2),
]


def run(kind: Any, experiment: Experiment, seed: int) -> tuple[np.ndarray, float]:
    """The last front, and the seconds of CPU time."""
    shape = {"n_obj": experiment.n_objectives} if experiment.n_objectives else {}
    problem, stop = get_problem(experiment.problem, **shape), ("n_gen", experiment.generations)
    start = time.process_time()
    result = minimize(problem, kind(pop_size=experiment.population), stop, seed=seed)
    seconds = time.process_time() - start
    F, G = problem.evaluate(result.X, return_values_of=["F", "G"])
    if (G > 1e-12).any() or not moocore.is_nondominated(result.F, keep_weakly=True).all():
        raise SystemExit("wrong result: expected that the optimum is feasible and undominated")
    return F, seconds


def compare(experiment: Experiment) -> None:
    runs = [run(kind, experiment, s) for s in range(experiment.n_seeds) for kind in (Stock, NSGA2)]
    fronts, seconds = zip(*runs, strict=True)
    # Medians, so that a stray point of one run does not set the scale of all.
    best, worst = np.median([(F.min(axis=0), F.max(axis=0)) for F in fronts], axis=0)
    volumes = [moocore.hypervolume((F - best) / (worst - best), ref=1.1) for F in fronts]
    theirs, ours = np.reshape(volumes, (-1, 2)).T
    their_time, our_time = np.median(np.reshape(seconds, (-1, 2)), axis=0)
    print_row(
        f"{experiment.problem.upper().replace('_', ' ')}, {len(best)}",
        f"{experiment.population:,} x {experiment.generations}",
        experiment.n_seeds,
        f"{np.median(theirs):.3f}",
        f"{np.median(ours) / np.median(theirs) - 1:+.2%}",
        f"{theirs.min():.3f}, {ours.min():.3f}",
        f"{their_time:.2f}",
        f"{their_time / our_time:.1f}",
    )


def main() -> None:
    print_setting("pymoo", "moocore")
    print_header(
        "Whole runs",
        "problem, objectives",
        "population x generations",
        "seeds",
        "stock hypervolume",
        "ours, median",
        "worst seed: stock, ours",
        "stock, s",
        "speed-up",
    )
    for experiment in EXPERIMENTS:
        if experiment.problem in sys.argv[1:] or not sys.argv[1:]:
            compare(experiment)


if __name__ == "__main__":
    main()
