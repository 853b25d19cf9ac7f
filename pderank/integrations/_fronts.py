"""Optimisers want a list of fronts where pderank gives a rank for each row."""

import numpy as np


def split_into_fronts(ranks: np.ndarray, n_wanted: int | None = None) -> list[np.ndarray]:
    """Ascending row numbers for each rank that occurs, up to the front that fills `n_wanted`."""
    order = np.argsort(ranks, kind="stable")
    sizes = np.bincount(ranks)
    ends = np.cumsum(sizes[sizes > 0])
    if n_wanted is not None:
        ends = ends[: np.searchsorted(ends, n_wanted) + 1]
    stops = ends.tolist()
    return [order[start:stop] for start, stop in zip([0, *stops], stops, strict=False)]
