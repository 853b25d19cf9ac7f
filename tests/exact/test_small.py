"""The NumPy engine gives what the kernels give, and keeps Numba out of short processes."""

import subprocess
import sys

import numpy as np
import pytest

from pderank import exact_rank, is_nondominated, select
from pderank._machine import budget
from pderank._objectives import check_objectives
from pderank.synthetic import KINDS, cloud
from tests.awkward import awkward_table


def assert_same_without_kernels(call):
    expected = call()
    budget.seconds_left = float("inf")
    found = call()
    assert not budget.uses_kernels()
    budget.seconds_left = 0
    assert found.dtype == expected.dtype
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [2, 3, 5])
def test_every_kind_of_cloud(kind, d):
    X = cloud(kind, 2500, d)
    for cap in (None, 1, 3):
        assert_same_without_kernels(lambda cap=cap: exact_rank(X, max_fronts=cap))


@pytest.mark.parametrize("seed", range(24))
def test_awkward_values_groups_and_gaps(seed):
    rng = np.random.default_rng(seed)
    n, d = rng.choice([5, 700, 2300]), rng.integers(1, 6)
    X = awkward_table(rng, n, d)
    X[rng.random(X.shape) < 0.01] = np.nan
    groups = [None, rng.integers(3, size=n), rng.integers(n // 4, size=n)][seed % 3]
    options = {"maximize": rng.random(d) < 0.5, "groups": groups, "nan_policy": "last"}
    assert_same_without_kernels(lambda: exact_rank(X, **options))
    assert_same_without_kernels(lambda: is_nondominated(X, keep_duplicates=False, **options))
    assert_same_without_kernels(lambda: select(X, 40, **options))


@pytest.mark.parametrize("kind", ["gauss", "lattice", "one-tied", "repeated"])
def test_the_first_fronts_of_many_rows(kind):
    X = cloud(kind, 100_000, 3)
    assert_same_without_kernels(lambda: exact_rank(X, max_fronts=2))


@pytest.mark.parametrize("dtype", [*"?bBhHiIlLefdg", "datetime64[s]"])
def test_keys(dtype):
    X = np.array([[0, 1], [-0.0, 100], [127, 3]]).astype(np.int64).astype(dtype)
    if X.dtype.kind in "iuf":
        limits = (np.finfo if X.dtype.kind == "f" else np.iinfo)(X.dtype)
        X[0] = limits.min, limits.max
    assert_same_without_kernels(lambda: check_objectives(X, [False, True]).keys()[0])


def test_a_job_too_large_goes_to_the_kernels():
    X = cloud("gauss", 30_000, 4)
    expected, budget.seconds_left = exact_rank(X), float("inf")
    assert np.array_equal(exact_rank(X), expected)
    assert budget.uses_kernels()


def loads_numba(program, folder):
    script = f"""
import sys, numpy as np, pderank
X = np.random.default_rng(0).normal(size=(1500, 20))
{program}
sys.exit(7 if "numba" in sys.modules else 0)
"""
    code = subprocess.run([sys.executable, "-c", script], cwd=folder).returncode
    assert code in (0, 7)
    return code == 7


@pytest.mark.parametrize(
    "program",
    [
        "pderank.rank(X, groups=X[:, 0] > 0, violation=X[:, 1] - 1); pderank.select(X[:, :3], 9)",
        "pderank.is_nondominated(X[:, :3], epsilon=1); pderank.exact_rank(X.reshape(-1, 2))",
        "pderank.dominated_by(X[:, :4]); pderank.compromise(X); pderank.crowding_distance(X[:9])",
    ],
)
def test_small_work_does_not_import_numba(program, root):
    assert not loads_numba(program, root)


def test_a_long_run_moves_to_the_kernels(root):
    assert loads_numba("for _ in range(20_000): pderank.exact_rank(X[:200, :3])", root)
