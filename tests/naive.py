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
