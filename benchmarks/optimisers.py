"""One step of pymoo, DEAP and Optuna, beside each library's own code. Takes about a minute."""

import warnings
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import moocore
import numpy as np
import optuna
from deap import base, tools
from optuna.samplers.nsgaii._elite_population_selection_strategy import (
    NSGAIIElitePopulationSelectionStrategy,
)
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


def require(holds: bool, claim: str) -> None:
    if not holds:
        raise SystemExit(f"wrong result: expected that {claim}")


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


if __name__ == "__main__":
    main()
