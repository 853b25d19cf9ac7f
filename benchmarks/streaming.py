"""Time and peak memory of the command line, on large files.

    python -m benchmarks.streaming [--rows 7e6 1e8] [--formats parquet csv] [--folder FOLDER]

10^8 rows need about 6 GB of disk as Parquet and 12 GB as CSV. Linux and macOS only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

PDERANK = [sys.executable, "-m", "pderank"]
COPY = "import sys, polars as pl; pl.scan_{0}(sys.argv[1]).sink_{0}(sys.argv[2])"
CHUNK_ROWS = 10**6


def measure(command: list[Any], **environment: str) -> tuple[float, float, str]:
    """The seconds and the peak MiB of one process, and what it said."""
    start = time.perf_counter()
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
    ) as process:
        said = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise RuntimeError(f"{command} failed:\n{said}")
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), said


def apart(work: Callable[..., None], *arguments: Any) -> None:
    """Run in another process. This one must stay small: its size counts in a child's peak."""
    with ProcessPoolExecutor(1) as pool:
        pool.submit(work, *arguments).result()


def chunks(n_rows: int) -> Iterator[Any]:
    import numpy as np
    import polars as pl

    from pderank.synthetic import cloud

    for start in range(0, n_rows, CHUNK_ROWS):
        a, b = cloud("uniform", min(CHUNK_ROWS, n_rows - start), seed=start).T
        yield pl.DataFrame({"id": np.arange(start, start + len(a)), "a": a, "b": b})


def make(path: Path, n_rows: int) -> None:
    import pyarrow.parquet as pq

    if path.suffix == ".csv":
        with path.open("wb") as file:
            for chunk in chunks(n_rows):
                chunk.write_csv(file, include_header=file.tell() == 0)
        return
    with pq.ParquetWriter(path, next(chunks(1)).to_arrow().schema) as writer:
        for chunk in chunks(n_rows):
            writer.write_table(chunk.to_arrow())


def scan(path: Path) -> Any:
    import polars as pl

    return pl.scan_csv(path) if path.suffix == ".csv" else pl.scan_parquet(path)


def check_ranks(path: Path, n_rows: int) -> None:
    """All rows are there in order, with ranks near those of uniform points, 2 sqrt(n a b)."""
    import polars as pl

    error = pl.col("pareto_rank") - 2 * (n_rows * pl.col("a") * pl.col("b")).sqrt()
    in_place = pl.col("id") == pl.col("index")
    totals = scan(path).with_row_index().select(in_place.sum(), error.abs().mean())
    n_in_place, mean_error = totals.collect(engine="streaming").row(0)
    if n_in_place != n_rows or not mean_error < 0.02 * 2 * n_rows**0.5:
        raise RuntimeError(f"{n_in_place} rows in place, with a mean error of {mean_error} fronts")


def check_front(path: Path, n_rows: int) -> None:
    import moocore
    import polars as pl

    def front(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.filter(moocore.is_nondominated(frame["a", "b"].to_numpy(), keep_weakly=True))

    expected = front(pl.concat(map(front, chunks(n_rows))))
    if not scan(path).collect()["id"].equals(expected["id"]):
        raise RuntimeError("the front differs from moocore's")


def large_file(folder: Path, kind: str, n_rows: int) -> Iterator[tuple[str, float, float]]:
    table, output, model = folder / f"table.{kind}", folder / f"output.{kind}", folder / "model"
    apart(make, table, n_rows)
    objectives = ["--min", "a,b"]
    jobs = {
        "copy": ([sys.executable, "-c", COPY.format(kind), table, output], None),
        "rank": ([*PDERANK, "rank", table, *objectives, "-o", output], check_ranks),
        "fit": ([*PDERANK, "fit", table, *objectives, "-o", model], None),
        "apply": ([*PDERANK, "apply", model, table, "-o", output], check_ranks),
        "front": ([*PDERANK, "front", table, *objectives, "-o", output], check_front),
    }
    for name, (command, check) in jobs.items():
        seconds, peak, said = measure(command)
        if "compiling" in said:
            seconds, peak, _ = measure(command)
        if check:
            apart(check, output, n_rows)
        output.unlink(missing_ok=True)
        yield name, seconds, peak
    table.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=float, nargs="*", default=[7e6, 1e8])
    parser.add_argument(
        "--formats", nargs="+", choices=["parquet", "csv"], default=["parquet", "csv"]
    )
    parser.add_argument("--folder", help="where to keep the files meanwhile")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        print("| file | rows | job | seconds | times the copy | peak MiB |")
        print("|---|--:|---|--:|--:|--:|")
        for kind in arguments.formats:
            for n_rows in map(int, arguments.rows):
                results = list(large_file(Path(folder), kind, n_rows))
                for job, seconds, peak in results:
                    figures = f"{seconds:.1f} | {seconds / results[0][1]:.1f} | {peak:.0f}"
                    print(f"| {kind} | {n_rows:,} | {job} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
