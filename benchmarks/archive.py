"""What a row costs an Archive, and DEAP's hall of fame beside ours.

python -m benchmarks.archive
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from deap import base, tools

import pderank
from benchmarks.measuring import best_time, milliseconds, print_header, print_row, print_setting
from pderank.integrations.deap import ParetoFront
from pderank.synthetic import cloud

ROWS = 100_000


def streams() -> Iterator[tuple[str, np.ndarray, float | None]]:
    for n_objectives in (2, 3, 5):
        yield f"opposed, {n_objectives} objectives", cloud("opposed", ROWS, n_objectives), None
    yield "opposed, 3 objectives, epsilon 0.1", cloud("opposed", ROWS, 3), 0.1
    plane = np.random.default_rng(0).dirichlet(np.ones(3), ROWS)
    yield "every row joins, 3 objectives", plane, None
    yield "the same, sorted", plane[plane[:, 0].argsort()], None
    yield "every row beats the last, 3 objectives", -plane.cumsum(axis=0), None


def archived(parts: list[Any], epsilon: float | None) -> pderank.Archive:
    archive = pderank.Archive(epsilon=epsilon)
    for rows in parts:
        archive.add(rows)
    return archive


def cost_of_a_row() -> None:
    columns = "stream", "front", "as an array", "as a list", "in batches of 1,000"
    print_header(f"Microseconds a row, over {ROWS:,} rows", *columns)
    for name, X, epsilon in streams():
        front, cells = np.flatnonzero(pderank.is_nondominated(X, epsilon=epsilon)), []
        for parts in (list(X), X.tolist(), np.split(X, ROWS // 1000)):
            seconds, archive = best_time(archived, parts, epsilon)
            if not np.array_equal(archive.indices, front):
                raise SystemExit(f"{name}: the archive is not the front")
            cells.append(f"{seconds / ROWS * 1e6:.2g}")
        print_row(name, f"{len(front):,}", *cells)


class Costs(base.Fitness):
    weights = (-1.0, -1.0, -1.0)


class Individual(list):
    def __init__(self, values: list[float]) -> None:
        super().__init__(values)
        self.fitness = Costs(values)


def hall_of_fame(kind: type, individuals: list[Individual]) -> list[Individual]:
    hall = kind()
    for start in range(0, len(individuals), 100):
        hall.update(individuals[start : start + 100])
    return list(hall)


def beside_deap() -> None:
    individuals = [Individual(row) for row in cloud("opposed", 20_000, 3).tolist()]
    (their_time, theirs), (our_time, ours) = (
        best_time(hall_of_fame, kind, individuals) for kind in (tools.ParetoFront, ParetoFront)
    )
    if ours != theirs:
        raise SystemExit("the halls of fame differ")
    print_header("200 updates of 100 individuals, 3 objectives", "members", "DEAP, ms", "ours, ms")
    print_row(len(ours), milliseconds(their_time), milliseconds(our_time))


if __name__ == "__main__":
    print_setting("deap")
    pderank.Archive().add(cloud("opposed", ROWS))  # Warm up.
    cost_of_a_row()
    beside_deap()
