"""Time each build of the kernels, and how soon Ctrl-C stops a long sort.

python -m benchmarks.instructions
"""

import os
import signal
import subprocess
import sys
import time

from benchmarks.measuring import milliseconds, print_header, print_row, print_setting

BUILDS = ("portable", "avx2", "avx512")
JOBS = [
    ("exact_rank", 10**6, 2),
    ("exact_rank", 10**6, 3),
    ("exact_rank", 10**6, 4),
    ("approximate_rank", 10**7, 2),
]
LONG_SORTS = [(60_000_000, 2), (20_000_000, 3), (1_000_000, 30)]
CLOUD = "import pderank; X = pderank.synthetic.cloud('gauss', {}, {})\n"
TIMED = """from benchmarks.measuring import best_time
seconds, ranks = best_time(pderank.{}, X)
print(seconds, ranks.sum())"""
INTERRUPTED = """print(flush=True)
try:
    while True:
        pderank.exact_rank(X)
except KeyboardInterrupt:
    print(flush=True)"""


def time_builds() -> None:
    print_header("Gaussian clouds; times in ms", "job", *BUILDS)
    for function, n_rows, d in JOBS:
        command = [sys.executable, "-c", CLOUD.format(n_rows, d) + TIMED.format(function)]
        environments = [os.environ | {"PDERANK_INSTRUCTIONS": name} for name in BUILDS]
        runs = [subprocess.check_output(command, env=env).split() for env in environments]
        if len({checksum for _, checksum in runs}) > 1:
            raise SystemExit(f"the builds disagree on {function}")
        print_row(f"`{function}`, {n_rows:,} x {d}", *(milliseconds(float(s)) for s, _ in runs))


def seconds_to_stop(shape: tuple[int, int], delay: float) -> float:
    command = [sys.executable, "-c", CLOUD.format(*shape) + INTERRUPTED]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(delay)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        process.stdout.readline()
        return time.perf_counter() - start


if __name__ == "__main__":
    print_setting()
    time_builds()
    print_header("From Ctrl-C to KeyboardInterrupt, the worst of three", "shape", "seconds")
    for shape in LONG_SORTS:
        worst = max(seconds_to_stop(shape, delay) for delay in (0.4, 1.1, 2.3))
        print_row("{:,} x {}".format(*shape), f"{worst:.2f}")
