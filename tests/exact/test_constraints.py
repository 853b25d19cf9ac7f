"""`violation` in every function that takes it."""

import numpy as np
import pandas as pd
import pytest

from pderank import exact_rank, is_nondominated, rank, select
from tests.naive import constrained_rank, random_problem


@pytest.mark.parametrize("seed", range(30))
def test_ranks_agree_with_their_definition(seed):
    X, options = random_problem(seed)
    expected = constrained_rank(X, **options)
    assert np.array_equal(rank(X, nan_policy="omit", **options), expected, equal_nan=True)
    assert np.array_equal(is_nondominated(X, nan_policy="omit", **options), expected == 0)
    ranks, complete = exact_rank(X, nan_policy="last", **options), ~np.isnan(expected)
    assert np.array_equal(ranks[complete], expected[complete])
    groups = np.zeros(len(X)) if options["groups"] is None else options["groups"]
    for row in np.flatnonzero(~complete):
        peers = complete & (groups == groups[row])
        assert ranks[row] == expected[peers].max(initial=0) + 1
    capped = exact_rank(X, nan_policy="last", max_fronts=3, **options)
    assert np.array_equal(capped, np.minimum(ranks, 3))


def test_columns_may_hold_the_violations():
    frame = pd.DataFrame({"cost": [1, 2, 3], "heat": [0.5, -1, 0], "noise": [0, 1, -2]})
    assert exact_rank(frame, violation=["heat", "noise"]).tolist() == [1, 2, 0]
    assert exact_rank(frame, minimize="cost", violation="heat").tolist() == [2, 0, 1]
    assert select(frame, 3, violation=["heat", "noise"]).tolist() == [2, 0, 1]


def test_without_a_feasible_row_the_least_violation_leads():
    assert is_nondominated([[1], [2], [3]], violation=[2, 1, 1]).tolist() == [False, True, False]
