"""A short cut for an optimiser's population, where checking the input would cost most."""

from typing import Any

import numpy as np

from pderank._exact.sieve.pruning import LEAST_SIFTED_ROWS
from pderank._exact.sorters.by_shape import rank_keys
from pderank._objectives.blocks import fill_keys
from pderank._objectives.layout import KINDS


def rank_plain(X: Any, maximize: Any, nan_policy: Any, cap: int) -> np.ndarray | None:
    """The ranks of a small, complete array of numbers; None for all that needs a check."""
    if not (
        type(X) is np.ndarray
        and X.ndim == 2
        and X.size
        and len(X) < LEAST_SIFTED_ROWS
        and X.dtype in KINDS
        and type(maximize) is bool
        and type(nan_policy) is str
        and nan_policy == "raise"
    ):
        return None
    (n_rows, n_objectives), (row_stride, column_stride) = X.shape, X.strides
    address, kind = X.ctypes.data, KINDS[X.dtype]
    layout = [
        (address + j * column_stride, row_stride, kind, maximize, 0, 1) for j in range(n_objectives)
    ]
    keys = np.empty((n_objectives, n_rows), np.int64)
    return (
        None if fill_keys(np.array(layout, np.int64), 0, n_rows, keys) else rank_keys(keys, cap, 1)
    )
