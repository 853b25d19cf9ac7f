"""Duplicates and epsilon boxes on the first front."""

import numpy as np
import pytest

from pderank import is_nondominated
from tests.naive import brute_force_rank


def naive_epsilon_front(X, epsilon):
    boxes = np.floor(X / epsilon)
    distances = ((X / epsilon - boxes) ** 2).sum(axis=1)
    mask = np.zeros(len(X), bool)
    for row in np.flatnonzero(brute_force_rank(boxes) == 0):
        inside = np.flatnonzero((boxes == boxes[row]).all(axis=1))
        mask[inside[distances[inside].argmin()]] = True
    return mask


@pytest.mark.parametrize("d", [1, 2, 4])
@pytest.mark.parametrize("dtype", [np.int16, np.float64])
@pytest.mark.parametrize("epsilon", [0.5, 4, [2, 8, 1, 16]])
def test_epsilon_agrees_with_its_definition(d, dtype, epsilon):
    rng = np.random.default_rng(d)
    X = rng.integers(-12, 12, (300, d))
    X[:, -1] = X[:, -1] // 3 - X[:, 0]
    epsilon = epsilon[:d] if isinstance(epsilon, list) else epsilon
    expected = naive_epsilon_front(X, np.array(epsilon))
    copies = (X[:, None] == X[expected]).all(axis=2).any(axis=1)
    for maximize in np.zeros(d, bool), np.arange(d) % 2 == 0:
        signed = np.where(maximize, -X, X).astype(dtype)
        options = {"maximize": maximize, "epsilon": epsilon}
        assert (is_nondominated(signed, keep_duplicates=False, **options) == expected).all()
        assert (is_nondominated(signed, **options) == copies).all()


def test_duplicates_and_boxes_count_within_a_group():
    X, groups = [[1, 2], [1, 2], [1, 2], [2, 1.5]], list("abbb")
    options = {"groups": groups, "keep_duplicates": False}
    assert is_nondominated(X, **options).tolist() == [True, True, False, True]
    assert is_nondominated(X, epsilon=10, **options).tolist() == [True, True, False, False]


def test_epsilon_by_column_name():
    X = np.array([(1, 9), (2, 1)], [("a", int), ("b", int)])
    assert is_nondominated(X, epsilon={"b": 1, "a": 10}).tolist() == [False, True]


def test_boxes_of_large_integers_stay_apart():
    steps = np.arange(6, dtype=np.uint64)
    X = np.c_[2**63 + steps, 2**63 + 5 - steps]
    assert is_nondominated(X, epsilon=2).tolist() == [True, False] * 3


def test_boxes_of_infinite_and_huge_values():
    X = [[-np.inf, np.inf], [1e300, 2e300], [2e300, 1e300], [np.inf, -np.inf], [np.nan, 0]]
    assert is_nondominated(X, epsilon=1e-20, nan_policy="last").tolist() == [True] * 4 + [False]


def test_times_are_boxed_in_nanoseconds():
    X = np.array([[0, 9], [1, 8], [9, 0]], "timedelta64[s]")
    assert is_nondominated(X, epsilon=5e9).tolist() == [False, True, True]


@pytest.mark.parametrize("epsilon", [0, -1, np.nan, np.inf, [1], [1, 0], "1", True, [[1, 1]]])
def test_a_bad_epsilon_is_refused(epsilon):
    with pytest.raises(ValueError, match="epsilon must be a positive"):
        is_nondominated(np.eye(2), epsilon=epsilon)


def test_keep_duplicates_must_be_a_bool():
    with pytest.raises(ValueError, match="keep_duplicates"):
        is_nondominated(np.eye(2), keep_duplicates="no")
