"""pderank inside pymoo, DEAP and Optuna, beside each library's own code. Takes about 3 minutes."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from statistics import mean, stdev
from types import SimpleNamespace
from typing import Any, NamedTuple

import moocore
import numpy as np
import optuna
from deap import base, tools
from optuna.samplers.nsgaii._elite_population_selection_strategy import (
    NSGAIIElitePopulationSelectionStrategy,
)
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting as StockSorting

from benchmarks.measuring import best_time, milliseconds, print_header, print_row, print_setting
from pderank import AccuracyWarning
from pderank.integrations.deap import selNSGA2
from pderank.integrations.optuna import select_elite
from pderank.integrations.pymoo import NonDominatedSorting
from pderank.synthetic import cloud

SORTERS = {
    "stock": StockSorting(),
    "exact": NonDominatedSorting(),
    "PDE": NonDominatedSorting(method="pde"),
}


class Experiment(NamedTuple):
    problem: str
    n_variables: int
    population: int
    generations: int
    n_seeds: int


EXPERIMENTS = [
    Experiment("zdt1", 30, 100, 100, 5),
    Experiment("zdt3", 30, 100, 100, 5),
    Experiment("dtlz2", 12, 100, 100, 5),
    Experiment("dtlz4", 12, 100, 100, 5),
    # Few variables, so that the generations there is time for get near the front.
    Experiment("zdt1", 6, 10_000, 10, 3),
    Experiment("dtlz2", 12, 10_000, 10, 3),
]


class Run(NamedTuple):
    hypervolume: float
    seconds: float
    sorting_seconds: float


class Clocked:
    """A sorter that adds up the time it takes."""

    def __init__(self, sorter: Any) -> None:
        self.sorter, self.seconds = sorter, 0.0

    def do(self, *args: Any, **kwargs: Any) -> Any:
        start = time.perf_counter()
        fronts = self.sorter.do(*args, **kwargs)
        self.seconds += time.perf_counter() - start
        return fronts


def require(holds: bool, claim: str) -> None:
    if not holds:
        raise SystemExit(f"wrong result: expected that {claim}")


def run_nsga2(experiment: Experiment, sorter: Any, seed: int) -> Run:
    clocked = Clocked(sorter)
    algorithm = NSGA2(
        pop_size=experiment.population,
        survival=RankAndCrowding(nds=clocked),
        # pymoo's search for duplicates compares all pairs, and would swamp a large run.
        eliminate_duplicates=experiment.population <= 1000,
    )
    problem = get_problem(experiment.problem, n_var=experiment.n_variables)
    stop = ("n_gen", experiment.generations)
    result = minimize(problem, algorithm, stop, seed=seed, copy_algorithm=False)
    require(moocore.is_nondominated(result.F, keep_weakly=True).all(), "no optimum is dominated")
    return Run(moocore.hypervolume(result.F, ref=1.1), result.exec_time, clocked.seconds)


def compare_runs(experiment: Experiment) -> None:
    runs: dict[str, list[Run]] = {name: [] for name in SORTERS}
    for seed in range(experiment.n_seeds):
        for name, sorter in SORTERS.items():
            runs[name].append(run_nsga2(experiment, sorter, seed))
        same = runs["exact"][-1].hypervolume == runs["stock"][-1].hypervolume
        require(same, "the exact sorter repeats the stock run")
    for name in SORTERS:
        volumes, seconds, sorting = zip(*runs[name], strict=True)
        print_row(
            experiment.problem.upper(),
            f"{experiment.population:,}",
            name,
            f"{mean(volumes):.4f} ± {stdev(volumes):.4f}",
            f"{np.median(seconds):.2f}",
            f"{1000 * np.median(sorting):.1f}",
        )


def print_times(label: str, X: np.ndarray, stock: Callable, ours: Callable) -> None:
    times = best_time(stock)[0], best_time(ours)[0]
    speed_up = float(f"{times[0] / times[1]:.2g}")
    print_row(label, f"{len(X):,} x {X.shape[1]}", *map(milliseconds, times), f"{speed_up:g}")


def require_best_half(X: np.ndarray, chosen: Any) -> None:
    ranks = moocore.pareto_rank(X)
    best = np.array_equal(np.sort(ranks[chosen]), np.sort(ranks)[: len(X) // 2])
    require(best, "the better half is selected")


def compare_pymoo_steps(X: np.ndarray) -> None:
    stock, exact, pde = (
        partial(sorter.do, X, n_stop_if_ranked=len(X) // 2) for sorter in SORTERS.values()
    )
    fronts = exact()
    require_best_half(X, np.concatenate(fronts)[: len(X) // 2])
    require(np.array_equal(pde()[0], fronts[0]), "the PDE method's front 0 is exact")
    print_times("pymoo sort, exact", X, stock, exact)
    print_times("pymoo sort, PDE", X, stock, pde)


def compare_deap_steps(X: np.ndarray) -> None:
    fitness = type("Fitness", (base.Fitness,), {"weights": (-1.0,) * X.shape[1]})
    individuals = [SimpleNamespace(row=i, fitness=fitness(x)) for i, x in enumerate(X.tolist())]
    ours = partial(selNSGA2, individuals, len(X) // 2)
    require_best_half(X, [individual.row for individual in ours()])
    for nd in ("standard", "log") if len(X) <= 2000 else ("log",):
        stock = partial(tools.selNSGA2, individuals, len(X) // 2, nd)
        print_times(f'DEAP `selNSGA2`, nd="{nd}"', X, stock, ours)


def compare_optuna_steps(X: np.ndarray) -> None:
    study = optuna.create_study(directions=["minimize"] * X.shape[1])
    study.add_trials(optuna.trial.create_trial(values=x) for x in X.tolist())
    trials, size = study.get_trials(deepcopy=False), len(X) // 2
    ours = partial(select_elite, study, trials, population_size=size)
    require_best_half(X, [trial.number for trial in ours()])
    stock = partial(NSGAIIElitePopulationSelectionStrategy(population_size=size), study, trials)
    print_times("Optuna elite", X, stock, ours)


STEPS = {
    compare_pymoo_steps: [(200, 2), (200, 3), (20_000, 2), (20_000, 3), (500_000, 2), (500_000, 3)],
    compare_deap_steps: [(200, 2), (2000, 2), (20_000, 3)],
    compare_optuna_steps: [(100, 2), (2000, 2), (20_000, 3)],
}


def main() -> None:
    warnings.simplefilter("ignore", AccuracyWarning)
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    print_setting("pymoo", "moocore", "deap", "optuna")
    print_header("One step", "step", "rows", "stock, ms", "pderank, ms", "speed-up")
    for compare, shapes in STEPS.items():
        for shape in shapes:
            compare(cloud("opposed", *shape))
    print_header(
        "Whole NSGA-II runs in pymoo",
        "problem",
        "population",
        "sorter",
        "hypervolume",
        "run, s",
        "of it sorting, ms",
    )
    for experiment in EXPERIMENTS:
        compare_runs(experiment)


if __name__ == "__main__":
    main()
