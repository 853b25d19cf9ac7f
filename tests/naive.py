"""Slow, obviously right twins of the fast code."""

import numpy as np


def dominates(X):
    """Entry (i, j) says whether row i dominates row j."""
    X = np.asarray(X)
    return (X[:, None] <= X[None]).all(axis=2) & (X[:, None] < X[None]).any(axis=2)


def brute_force_rank(X):
    """Peel off the undominated rows, front by front."""
    beats = dominates(X)
    ranks = np.full(len(beats), -1)
    while (left := ranks < 0).any():
        ranks[left & ~beats[left].any(axis=0)] = ranks.max() + 1
    return ranks


def each_group(groups, n_rows):
    """The rows of each group, in the order in which the groups appear."""
    labels = np.zeros(n_rows) if groups is None else groups
    return [np.flatnonzero(labels == label) for label in dict.fromkeys(labels)]


def constrained_rank(X, groups, violation):
    """Rank one total violation after another, in each group. An incomplete row gets NaN."""
    totals = np.zeros(len(X)) if violation is None else violation.clip(min=0)
    complete, ranks = ~np.isnan(X.sum(axis=1) + totals), np.full(len(X), np.nan)
    for rows in each_group(groups, len(X)):
        rows, n_fronts = rows[complete[rows]], 0
        for total in np.unique(totals[rows]):
            tier = rows[totals[rows] == total]
            ranks[tier] = n_fronts + brute_force_rank(X[tier])
            n_fronts = ranks[tier].max() + 1
    return ranks


def random_problem(seed):
    """A table with ties, copies and gaps, and its `groups` and `violation`, which may be None."""
    rng = np.random.default_rng(seed)
    n, d = rng.choice([8, 60, 400]), rng.integers(1, 5)
    X = rng.integers(rng.choice([3, 30]), size=(n, d)).astype(float)
    violation = rng.integers(rng.choice([-4, 1]), 4, n).astype(float)
    X[rng.random(X.shape) < 0.02], violation[rng.random(n) < 0.02] = np.nan, np.nan
    groups = [None, rng.integers(3, size=n), rng.integers(n // 3, size=n)][seed % 3]
    return X, {"groups": groups, "violation": violation if seed % 2 else None}
