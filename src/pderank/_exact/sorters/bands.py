"""Share the sweep for three objectives among threads.

Each thread keeps a *band*: a range of fronts. It ranks the points that belong there, and hands the
deeper ones on to the next band, a chunk at a time. Where the bands are cut affects only the time.
"""

from itertools import pairwise

import numpy as np

from pderank._exact.keys.permute import useful_threads
from pderank._exact.sorters.staircases import Sweep
from pderank._machine.threads import run_graph

_MOST_BANDS = 4  # Every point passes through the first, which then takes the longest.
_CHUNKS = 32
_FIRST_SHARE = 0.9  # Of an even share, for the bands that also hand points on.
_THINNING = 8  # The two samples hold one point in 8**2 and one in 8**3.


def rank_by_staircases(
    coordinates: np.ndarray, cap: int, threads: int, known: np.ndarray | None = None
) -> np.ndarray:
    """Rank points, at most `cap`, given three permutations of which the first is the identity."""
    _, y, z = coordinates
    n_points = len(y)
    ranks = np.empty(n_points, np.int64)
    n_bands = min(useful_threads(threads, n_points // 2), _MOST_BANDS)
    floors = [0, *(cut for cut in _cuts(y, z, n_bands) if 0 < cut < cap)] if n_bands > 1 else [0]
    sweeps = [Sweep(n_points, ceiling - floor) for floor, ceiling in pairwise([*floors, cap])]
    if len(sweeps) == 1:
        sweeps[0].rank(y, z, ranks, known)
        return ranks

    def rank_chunk(task: int) -> None:
        number, band = divmod(task, len(sweeps))
        chunk = slice(number * n_points // _CHUNKS, (number + 1) * n_points // _CHUNKS)
        given = None if known is None else known[chunk]
        if band == 0:
            sweeps[0].rank(y[chunk], z[chunk], ranks[chunk], given)
        else:
            rows = np.flatnonzero(ranks[chunk] == floors[band])
            deeper, given = (
                np.empty_like(rows),
                None if given is None else given[rows] - floors[band],
            )
            sweeps[band].rank(y[chunk][rows], z[chunk][rows], deeper, given)
            ranks[chunk][rows] = floors[band] + deeper

    numbers, bands = np.divmod(np.arange(_CHUNKS * len(sweeps)), len(sweeps))
    before = np.triu((numbers[:, None] <= numbers) & (bands[:, None] <= bands), 1)
    run_graph(rank_chunk, before, threads)
    return ranks


def _cuts(y: np.ndarray, z: np.ndarray, n_bands: int) -> list[int]:
    """Ascending ranks that share the points about evenly, from how ranks grow between samples."""

    def sampled_ranks(step: int) -> np.ndarray:
        ranks = np.empty(len(y[::step]), np.int64)
        Sweep(len(y), len(ranks)).rank(y[::step].copy(), z[::step].copy(), ranks)
        return ranks + 0.5

    large, small = sampled_ranks(_THINNING**2), sampled_ranks(_THINNING**3)
    growth = large.mean() / small.mean()
    shares = _FIRST_SHARE * np.arange(1, n_bands) / n_bands
    quantiles = np.sort(large)[(shares * len(large)).astype(np.int64)]
    return sorted({int(rank * growth**2) for rank in quantiles})
