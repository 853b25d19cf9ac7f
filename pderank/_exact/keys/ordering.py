"""Sort rows lexicographically, by distribution rather than by comparison.

Splitters from a sample deal a large input into buckets that fit the cache. A bucket is spread over
about as many equal-width bins as it has rows, and crowded bins are spread again. Insertion finishes
the job, and rows that tie go through the same steps on their next key.
"""

import numpy as np

from pderank._exact.keys.ordering_loops import classify, deal, sort_buckets
from pderank._exact.keys.permute import useful_threads
from pderank._exact.keys.search import search_tree
from pderank._machine.threads import map_rows, map_tasks

_BUCKET_ROWS = 1 << 13
_MOST_BUCKETS = 1 << 10  # More streams of writes than this fall out of the cache.
_CACHED_ROWS = 1 << 15  # So many can be spread in one step without leaving the cache.
_SAMPLES_A_BUCKET = 8


def sort_rows(
    keys: np.ndarray, threads: int = 1, room: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The stable order of the rows of `keys`, which has shape (objectives, rows).

    Also returns a flag for each place in that order: whether its row differs from the last.
    `room`, of shape (2, rows), may be used for the work and the order.
    """
    keys, n_rows = np.ascontiguousarray(keys, np.int64), keys.shape[1]
    is_new = np.zeros(n_rows, bool)
    if n_rows < _CACHED_ROWS:
        order = np.arange(n_rows)
        sort_buckets(keys, np.array((0, n_rows)), keys[0].copy(), order, is_new)
        return order, is_new
    threads = useful_threads(threads, n_rows)
    values, order = (np.empty(n_rows, np.int64) for _ in range(2)) if room is None else room
    bounds = _deal_into_buckets(keys[0], values, order, threads)

    def sort_some(first: int) -> None:
        sort_buckets(keys, bounds[first : first + step + 1], values, order, is_new)

    step = -(-len(bounds) // (8 * threads))
    map_tasks(sort_some, range(0, len(bounds) - 1, step), threads)
    return order, is_new


def spread_sample(n_rows: int, size: int) -> np.ndarray:
    """One row from each of `size` equal ranges, at random so that no period can fool it."""
    gap = n_rows // size
    return np.arange(size) * n_rows // size + np.random.default_rng(0).integers(gap, size=size)


def _deal_into_buckets(
    keys: np.ndarray, values: np.ndarray, order: np.ndarray, threads: int
) -> np.ndarray:
    """Fill `values` and `order` with the keys and their rows, by bucket; return the bounds."""
    n_rows = len(keys)
    n_buckets = min(1 << (n_rows // _BUCKET_ROWS).bit_length(), _MOST_BUCKETS)
    sample = np.sort(keys[spread_sample(n_rows, n_buckets * _SAMPLES_A_BUCKET)])
    splitters = np.unique(sample[_SAMPLES_A_BUCKET::_SAMPLES_A_BUCKET])
    tree, buckets = search_tree(splitters), np.empty(n_rows, np.uint16)

    def count(start: int, stop: int) -> tuple[int, int, np.ndarray]:
        sizes = np.zeros(len(splitters) + 1, np.int64)
        classify(keys[start:stop], tree, buckets[start:stop], sizes)
        return start, stop, sizes

    starts, stops, sizes = map(np.array, zip(*map_rows(count, n_rows, threads), strict=True))
    bounds = np.concatenate([[0], sizes.sum(axis=0).cumsum()])
    cursors = bounds[:-1] + sizes.cumsum(axis=0) - sizes
    map_tasks(
        lambda i: deal(keys, buckets, starts[i], stops[i], cursors[i], values, order),
        range(len(starts)),
        threads,
    )
    return bounds
