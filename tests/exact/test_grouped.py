import numpy as np
import pandas as pd
import pytest

from pderank import exact_rank, is_nondominated
from pderank.synthetic import cloud
from tests.naive import brute_force_rank


@pytest.mark.parametrize("d", [1, 2, 3, 5])
@pytest.mark.parametrize("sizes", [[1, 2, 16, 17, 200], [3, 300, 600, 1100, 9000], [9000] * 5])
def test_each_group_is_ranked_as_if_alone(d, sizes):
    groups = np.random.default_rng(0).permutation(np.repeat(3 * np.arange(len(sizes)), sizes))
    X = cloud("one-tied", len(groups), d)
    expected = np.empty(len(X), np.int64)
    for group in set(groups):
        expected[groups == group] = exact_rank(X[groups == group])
    assert (exact_rank(X, groups=groups) == expected).all()
    assert (exact_rank(X, groups=groups, max_fronts=2) == np.minimum(expected, 2)).all()
    assert (is_nondominated(X, groups=groups) == (expected == 0)).all()


def test_a_hundred_thousand_small_groups():
    rng = np.random.default_rng(0)
    patterns = rng.integers(3, size=(50, 5, 3))
    chosen, shuffle = rng.integers(50, size=100_000), rng.permutation(500_000)
    X, groups = patterns[chosen].reshape(-1, 3), np.arange(500_000) // 5
    expected = np.array([brute_force_rank(pattern) for pattern in patterns])[chosen].ravel()
    assert (exact_rank(X[shuffle], groups=groups[shuffle]) == expected[shuffle]).all()


def test_a_column_names_the_groups():
    frame = pd.DataFrame({"shop": ["a", None, "a", None], "price": [2, 9, 1, 10]})
    assert exact_rank(frame, groups="shop").tolist() == [1, 0, 0, 1]


def test_incomplete_rows_follow_the_last_front_of_their_own_group():
    X, groups = [[1], [2], [3], [np.nan], [1], [np.nan]], list("aaaabb")
    assert exact_rank(X, groups=groups, nan_policy="last").tolist() == [0, 1, 2, 3, 0, 1]
    capped = exact_rank(X, groups=groups, nan_policy="last", max_fronts=2)
    assert capped.tolist() == [0, 1, 2, 2, 0, 1]
