"""The exact engine in plain NumPy, for work that would be done before the kernels had loaded.

Its results are those of `compiled`. Each public function returns None if its job is too large,
which is one that would take more than about half a second.
"""

from bisect import bisect_left, bisect_right
from itertools import pairwise

import numpy as np

from pderank._exact.bitsets import no_worse_sets
from pderank._objectives import Objectives

_MOST_VALUES = 1 << 22  # Of a table, for a few plain passes over it.
_MOST_SORTED_ROWS = 1 << 19
_MOST_STAIRCASE_ROWS = 1 << 17
_MOST_BITSET_ROWS = 10_000  # In one group, whose sets then take 12 MB.
_MOST_ROW_PAIRS = 2 * _MOST_BITSET_ROWS**2  # Over all groups.
_BATCH_ROWS = 512  # Small groups are ranked together, about this many rows at a time.
_SAMPLE_ROWS = 1024
_MOST_WITNESSES = 64
_MOST_LEFT = 0.75  # Striking out stops once a round leaves more than this share of the rows.


def sort_rows(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    return _sorted(keys) if keys.shape[1] <= _MOST_SORTED_ROWS else None


def rank_leaders(
    objectives: Objectives, cap: int
) -> tuple[np.ndarray | None, np.ndarray, np.ndarray | None] | None:
    n_rows = objectives.n_rows
    if n_rows > _MOST_BITSET_ROWS and n_rows * objectives.n_objectives > _MOST_VALUES:
        return None
    keys, missing = objectives.keys()
    rows = np.arange(n_rows) if missing is None else np.flatnonzero(~missing)
    if objectives.groups is None:
        rows = _without_deep_rows(keys, rows, cap)
    ranks = _rank(keys.take(rows, axis=1), objectives.group_of(rows), cap)
    return None if ranks is None else (None if len(rows) == n_rows else rows, ranks, missing)


def _sorted(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order, is_new = keys[0].argsort(), np.ones(keys.shape[1], bool)
    first = keys[0][order]
    if (first[1:] == first[:-1]).any():  # Only ties need the far slower stable sort of all keys.
        order = np.lexsort(keys[::-1])
        ordered = keys.take(order, axis=1)
        (ordered[:, 1:] != ordered[:, :-1]).any(axis=0, out=is_new[1:])
    return order, is_new


def _without_deep_rows(keys: np.ndarray, rows: np.ndarray, cap: int) -> np.ndarray:
    """Strike out what the rows of a sample's front `cap - 1` dominate, as `sieve.pruning` does."""
    while cap < _SAMPLE_ROWS < len(rows) // 2:
        n_before, left = len(rows), keys.take(rows, axis=1)
        sample = left[:, :: len(rows) // _SAMPLE_ROWS]
        ranks = _rank(sample, np.zeros(sample.shape[1], np.int64), cap)
        assert ranks is not None  # A sample is never too large.
        # A row that is good in every objective at once dominates the most.
        by_merit = sample.argsort().argsort().sum(axis=0).argsort()
        witnesses = by_merit[ranks[by_merit] == cap - 1][:_MOST_WITNESSES]
        for witness in sample.T[witnesses, :, None]:
            kept = np.flatnonzero((left < witness).any(axis=0) | (left == witness).all(axis=0))
            rows, left = rows[kept], left.take(kept, axis=1)
        if len(rows) > _MOST_LEFT * n_before:
            break
    return rows


def _rank(keys: np.ndarray, groups: np.ndarray, cap: int) -> np.ndarray | None:
    """Each row's rank in its group, at most `cap`."""
    if len(groups) > _MOST_SORTED_ROWS:
        return None
    order, is_new = _sorted(np.vstack([groups, keys]) if groups.any() else keys)
    # In this order no row dominates an earlier one, and the first objective has had its say.
    distinct = order[is_new]
    later_keys, groups = keys[1:].take(distinct, axis=1), groups[distinct]
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    stretches = pairwise([*starts.tolist(), len(groups)])
    if len(later_keys) <= 1:
        ys = later_keys.sum(axis=0).tolist()  # With one objective, all 0.
        found = [rank for a, b in stretches for rank in _rank_by_patience(ys[a:b])]
    elif len(later_keys) == 2:
        if len(groups) > _MOST_STAIRCASE_ROWS:
            return None
        ys, zs = later_keys.tolist()
        found = [rank for a, b in stretches for rank in _rank_by_staircases(ys[a:b], zs[a:b])]
    else:
        starts = starts[np.diff(starts // _BATCH_ROWS, prepend=-1) > 0]
        sizes = np.diff(starts, append=len(groups))
        if sizes.max(initial=0) > _MOST_BITSET_ROWS or sizes @ sizes > _MOST_ROW_PAIRS:
            return None
        if groups.any():  # No row of an earlier group can then dominate one of a later group.
            later_keys = np.vstack([-groups, later_keys])
        batches = np.split(later_keys, starts[1:], axis=1)
        found = [rank for batch in batches for rank in _rank_by_bitsets(batch)]
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.minimum(np.array(found, np.int64), cap)[is_new.cumsum() - 1]
    return ranks


def _rank_by_patience(second_keys: list[int]) -> list[int]:
    """A front dominates a row exactly if its least second key is no greater than the row's."""
    least_keys: list[int] = []
    ranks = []
    for key in second_keys:
        rank = bisect_right(least_keys, key)
        if rank < len(least_keys):
            least_keys[rank] = key
        else:
            least_keys.append(key)
        ranks.append(rank)
    return ranks


def _rank_by_staircases(second_keys: list[int], third_keys: list[int]) -> list[int]:
    """A front keeps the *steps* (y, z) that no other of its rows hides: y rises and z falls."""
    fronts: list[tuple[list[int], list[int]]] = []
    ranks = []
    for y, z in zip(second_keys, third_keys, strict=True):
        rank, beyond = 0, len(fronts)
        while rank < beyond:
            middle = (rank + beyond) >> 1
            ys, zs = fronts[middle]
            if (n_left := bisect_right(ys, y)) and zs[n_left - 1] <= z:
                rank = middle + 1
            else:
                beyond = middle
        if rank == len(fronts):
            fronts.append(([], []))
        ys, zs = fronts[rank]
        start = stop = bisect_left(ys, y)
        while stop < len(zs) and zs[stop] >= z:
            stop += 1
        ys[start:stop], zs[start:stop] = [y], [z]
        ranks.append(rank)
    return ranks


def _rank_by_bitsets(later_keys: np.ndarray) -> list[int]:
    """Give each row, in turn, the first front that holds none of its dominators."""
    fronts: list[int] = []  # Each is a set of rows, as the bits of an integer.
    ranks = []
    for row, words in enumerate(no_worse_sets(later_keys, later_keys)):
        no_worse = int.from_bytes(words.tobytes(), "little")
        rank, beyond = 0, len(fronts)
        while rank < beyond:
            middle = (rank + beyond) >> 1
            if fronts[middle] & no_worse:
                rank = middle + 1
            else:
                beyond = middle
        if rank == len(fronts):
            fronts.append(0)
        fronts[rank] |= 1 << row
        ranks.append(rank)
    return ranks
