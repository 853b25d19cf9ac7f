"""Two objectives: patience sorting.

In lexicographic order, a row is dominated by a front exactly if that front's least second key is
at most the row's. Those least keys ascend with the front, so a search finds the rank.
"""

import numpy as np

from pderank._exact.keys.search import count_at_most, empty_tree, get_key, set_key
from pderank._machine.compile import kernel

_BATCH = 32


def rank_by_patience(second_keys: np.ndarray, cap: int) -> np.ndarray:
    """Overwrite the second keys of distinct, sorted rows with their ranks, at most `cap`."""
    _deal(second_keys, cap, empty_tree(min(cap, len(second_keys))), np.empty(_BATCH, np.int64))
    return second_keys


@kernel
def _deal(keys: np.ndarray, cap: int, least_keys: np.ndarray, at_least: np.ndarray) -> None:
    n_fronts = 0
    for start in range(0, len(keys), _BATCH):
        batch = keys[start : start + _BATCH]
        # Least keys only fall, so a search made before the batch is dealt gives a lower bound.
        count_at_most(least_keys, n_fronts, batch, len(batch), at_least)
        for i in range(len(batch)):
            key, rank = batch[i], at_least[i]
            while rank < n_fronts and get_key(least_keys, rank) <= key:
                rank += 1
            if rank < cap:
                set_key(least_keys, rank, key)
                n_fronts += rank == n_fronts
            batch[i] = rank
