"""Optimisers want a list of fronts where pderank gives a rank for each row."""

import numpy as np


def split_into_fronts(ranks: np.ndarray, n_wanted: int | None = None) -> list[np.ndarray]:
    """Ascending row numbers for each rank that occurs, up to the front that fills `n_wanted`."""
    sizes = np.bincount(ranks)
    # NumPy radix-sorts integers of up to 16 bits, about ten times as fast as wider ones.
    order = ranks.astype(np.min_scalar_type(len(sizes))).argsort(kind="stable")
    fronts, start = [], 0
    for size in filter(None, sizes.tolist()):
        fronts.append(order[start : start + size])
        start += size
        if n_wanted is not None and start >= n_wanted:
            break
    return fronts
