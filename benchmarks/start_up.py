"""Time whole processes, from their start to their answer, beside one that uses moocore.

python -m benchmarks.start_up
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import ROOT, print_header, print_row, print_setting
from benchmarks.streaming import PDERANK, measure

CLOUD = "import numpy; X = numpy.random.default_rng(0).normal(size=({}, {})); "
SHAPES = [(100, 2), (12_000, 4), (30_000, 8), (100_000, 4), (1_000_000, 2), (1_000_000, 3)]
FLIGHTS = ["rank", ROOT / "datasets/flights.csv.gz", "--min", "air_time", "--max", "distance"]
LAPTOPS = ["front", ROOT / "datasets/laptops.csv", "--min", "price", "--max", "battery"]


def best_of(n_runs: int, command: list) -> tuple[float, str]:
    """The least time, and what the process said."""
    seconds, _, said = min(measure(command) for _ in range(n_runs))
    return seconds, said


def script(library: str, function: str, shape: tuple[int, int]) -> list:
    """A process that ranks a cloud, and says a checksum of the ranks."""
    checksum = f"{library}.{function}(X).astype(int) @ numpy.arange(len(X))"
    program = f"import sys, {library}; print({checksum}, file=sys.stderr)"
    return [sys.executable, "-c", CLOUD.format(*shape) + program]


def main() -> None:
    print_setting("moocore")
    print_header("Whole processes; seconds", "process", "pderank", "moocore", "ratio")
    for shape in SHAPES:
        ours, said = best_of(5, script("pderank", "rank", shape))
        theirs, expected = best_of(3, script("moocore", "pareto_rank", shape))
        if said != expected:
            raise SystemExit(f"pderank and moocore disagree on a table of shape {shape}")
        cells = f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"
        print_row("`rank`, {:,} x {}".format(*shape), *cells)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "ranked.csv")
        for name, arguments in {
            "`pderank front`, 5 laptops": LAPTOPS,
            "`pderank rank`, 336,776 flights": [*FLIGHTS, "-o", output],
            "The same with `--approximate`": [*FLIGHTS, "--approximate", "-o", output],
        }.items():
            print_row(name, f"{best_of(5, [*PDERANK, *arguments])[0]:.2f}", "", "")


if __name__ == "__main__":
    main()
