import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pderank import exact_rank
from pderank._exact import rank
from pderank.synthetic import cloud


@pytest.mark.parametrize(("n", "d"), [(400_000, 2), (140_000, 3), (70_000, 4)])
def test_the_thread_count_changes_nothing(n, d, monkeypatch):
    X, groups = cloud("rounded", n, d), np.arange(n) % 1000
    results = []
    for threads in (1, 5):
        monkeypatch.setattr(rank, "thread_count", lambda threads=threads: threads)
        results.append([exact_rank(X), exact_rank(X, max_fronts=3), exact_rank(X, groups=groups)])
    assert np.array_equal(*results)


def test_calls_from_many_threads():
    clouds = [cloud("gauss", 20_000, d, seed=seed) for d in (2, 3, 4) for seed in range(3)]
    with ThreadPoolExecutor(6) as pool:
        for X, ranks in zip(clouds, pool.map(exact_rank, clouds), strict=True):
            assert (ranks == exact_rank(X)).all()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_call_after_a_fork():
    X = cloud("gauss", 300_000, 2)
    expected = exact_rank(X)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert (pool.apply_async(exact_rank, (X,)).get(timeout=60) == expected).all()
