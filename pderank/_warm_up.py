"""Calls that between them reach every kernel, with each set of argument types that it takes."""

import warnings

import numpy as np

import pderank
from pderank._machine.budget import switch_to_kernels
from pderank.synthetic import cloud

_FEW, _MANY = 200, 100_000  # Rows, below and above the sizes at which algorithms change.


def use_every_kernel() -> None:
    switch_to_kernels()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pderank.AccuracyWarning)
        for kind in ("opposed", "lattice", "rounded"):
            for n_rows in (_FEW, _MANY):
                for n_objectives in (1, 2, 3, 4):
                    _use(cloud(kind, n_rows, n_objectives))
    pderank.is_nondominated(cloud("uniform", _MANY, 8))
    pderank.hj.solve(pderank.hj.f1.f(8), corrected=True)


def _use(X: np.ndarray) -> None:
    pderank.exact_rank(X)
    pderank.exact_rank(X, groups=np.arange(len(X)) // 10)
    pderank.select(X, 10)
    pderank.approximate_rank(X)
    pderank.Archive().add(X)
    pderank.approximate_rank(X, max_samples=len(X) // 4)
