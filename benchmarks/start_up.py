"""Time whole processes, from their start to their answer, beside one that uses moocore.

    python -m benchmarks.start_up

"First" is with no compiled kernels, as in a new container, and "later" with them.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import ROOT, print_header, print_row, print_setting
from benchmarks.streaming import PDERANK, measure

CLOUD = "import numpy; X = numpy.random.default_rng(0).normal(size=({}, {})); "
SHAPES = [(100, 2), (5_000, 5), (100_000, 3), (100_000, 4), (1_000_000, 3)]
FLIGHTS = ["rank", ROOT / "datasets/flights.csv.gz", "--min", "air_time", "--max", "distance"]
LAPTOPS = ["front", ROOT / "datasets/laptops.csv", "--min", "price", "--max", "battery"]


def best_of(n_runs: int, command: list, cache: str | None = None) -> tuple[float, str]:
    """The least time and what the process said. Without `cache`, each run has an empty one."""
    runs = []
    for _ in range(n_runs):
        with tempfile.TemporaryDirectory() as empty:
            runs.append(measure(command, NUMBA_CACHE_DIR=cache or empty))
    return min(runs)[0], runs[0][2]


def script(library: str, function: str, shape: tuple[int, int]) -> list:
    """A process that ranks a cloud, and says a checksum of the ranks."""
    checksum = f"{library}.{function}(X).astype(int) @ numpy.arange(len(X))"
    program = f"import sys, {library}; print({checksum}, file=sys.stderr)"
    return [sys.executable, "-c", CLOUD.format(*shape) + program]


def main() -> None:
    print_setting("moocore")
    with tempfile.TemporaryDirectory() as folder:
        cache, output = str(Path(folder, "cache")), Path(folder, "ranked.csv")
        print_header("Whole processes; seconds", "process", "first", "later", "moocore")
        compiling, _ = best_of(1, [*PDERANK, "compile"], cache)
        for shape in SHAPES:
            ours = script("pderank", "rank", shape)
            (first, _), (later, said) = best_of(3, ours), best_of(5, ours, cache)
            theirs, expected = best_of(3, script("moocore", "pareto_rank", shape))
            if said != expected:
                raise SystemExit(f"pderank and moocore disagree on a table of shape {shape}")
            times = (f"{seconds:.2f}" for seconds in (first, later, theirs))
            print_row("`rank`, {:,} x {}".format(*shape), *times)
        commands = {
            "`pderank front`, 5 laptops": LAPTOPS,
            "`pderank rank`, 336,776 flights": [*FLIGHTS, "-o", output],
            "The same with `--approximate`": [*FLIGHTS, "--approximate", "-o", output],
        }
        for name, arguments in commands.items():
            command = [*PDERANK, *arguments]
            print_row(
                name, f"{best_of(3, command)[0]:.2f}", f"{best_of(5, command, cache)[0]:.2f}", ""
            )
        print_row("`pderank compile`", f"{compiling:.1f}", "", "")


if __name__ == "__main__":
    main()
