"""Sort rows lexicographically, by distribution rather than by comparison.

Splitters from a sample deal a large input into buckets that fit the cache. A bucket is spread over
about as many equal-width bins as it has rows, and crowded bins are spread again. Insertion finishes
the job, and rows that tie go through the same steps on their next key.
"""

from typing import Any

import numpy as np

from pderank._exact.keys.permute import useful_threads
from pderank._exact.keys.search import count_at_most, search_tree
from pderank._machine.compile import kernel, subroutine
from pderank._machine.intrinsics import prefetch
from pderank._machine.threads import map_rows, map_tasks

_SHORT = 24  # Insertion sorts this many rows sooner than a spread does.
_BUCKET_ROWS = 1 << 13
_MOST_BUCKETS = 1 << 10  # More streams of writes than this fall out of the cache.
_CACHED_BITS = 15  # Up to 2**15 rows can be spread in one step without leaving the cache.
_SAMPLES_A_BUCKET = 8
_BLOCK = 256
_LINE = 8  # Keys in a cache line.


def sort_rows(
    keys: np.ndarray, threads: int = 1, room: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The stable order of the rows of `keys`, which has shape (objectives, rows).

    Also returns a flag for each place in that order: whether its row differs from the last.
    `room`, of shape (2, rows), may be used for the work and the order.
    """
    n_rows = keys.shape[1]
    is_new = np.zeros(n_rows, bool)
    if n_rows < 1 << _CACHED_BITS:
        order = np.arange(n_rows)
        _sort_buckets(keys, np.array((0, n_rows)), n_rows, keys[0].copy(), order, is_new)
        return order, is_new
    threads = useful_threads(threads, n_rows)
    values, order = (np.empty(n_rows, np.int64) for _ in range(2)) if room is None else room
    bounds = _deal_into_buckets(keys[0], values, order, threads)

    def sort_some(first: int) -> None:
        some = bounds[first : first + step + 1]
        _sort_buckets(keys, some, int(np.diff(some).max()), values, order, is_new)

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

    def classify(start: int, stop: int) -> tuple[int, int, np.ndarray]:
        sizes = np.zeros(len(splitters) + 1, np.int64)
        _classify(keys[start:stop], tree, np.empty(_BLOCK, np.int64), buckets[start:stop], sizes)
        return start, stop, sizes

    starts, stops, sizes = map(np.array, zip(*map_rows(classify, n_rows, threads), strict=True))
    bounds = np.concatenate([[0], sizes.sum(axis=0).cumsum()])
    cursors = bounds[:-1] + sizes.cumsum(axis=0) - sizes
    map_tasks(
        lambda i: _deal(keys, buckets, starts[i], stops[i], cursors[i], values, order),
        range(len(starts)),
        threads,
    )
    return bounds


@kernel
def _classify(
    keys: np.ndarray,
    splitters: np.ndarray,
    found: np.ndarray,
    buckets: np.ndarray,
    sizes: np.ndarray,
) -> None:
    for start in range(0, len(keys), _BLOCK):
        block = keys[start : start + _BLOCK]
        count_at_most(splitters, len(sizes) - 1, block, len(block), found)
        for i in range(len(block)):
            buckets[np.uint64(start + i)] = found[i]
            sizes[np.uint64(found[i])] += 1


@kernel
def _deal(
    keys: np.ndarray,
    buckets: np.ndarray,
    start: int,
    stop: int,
    cursors: np.ndarray,
    values: np.ndarray,
    order: np.ndarray,
) -> None:
    for row in range(np.uint64(start), np.uint64(stop)):
        place = np.uint64(cursors[buckets[row]])
        cursors[buckets[row]] += 1
        values[place], order[place] = keys[row], row
        # The processor cannot follow this many streams of writes by itself.
        prefetch(values, np.int64(place) + _LINE)
        prefetch(order, np.int64(place) + _LINE)


@kernel
def _sort_buckets(
    keys: np.ndarray,
    bounds: np.ndarray,
    longest: int,
    values: np.ndarray,
    order: np.ndarray,
    is_new: np.ndarray,
) -> None:
    """Sort `order` within each bucket. `values` starts as its rows' first keys, and is used up."""
    spare = np.empty((2, longest), np.int64)
    ends = np.empty(min(2 * longest, 2 << _CACHED_BITS), np.int64)
    # Each is (start, stop, the column that `values` holds there, whether insertion will do).
    tasks = np.empty((longest + 1, 4), np.int64)
    for bucket in range(len(bounds) - 1):
        n_tasks = _push(tasks, 0, bounds[bucket], bounds[bucket + 1], 0, False)
        while n_tasks:
            n_tasks -= 1
            start, stop, column = tasks[n_tasks, 0], tasks[n_tasks, 1], tasks[n_tasks, 2]
            run, rows = values[start:stop], order[start:stop]
            if len(run) > _SHORT and not tasks[n_tasks, 3]:
                n_bins = _spread(run, rows, spare, ends)
                sparse_from = bin_start = start
                for b in range(n_bins):
                    bin_stop = start + ends[b]
                    if bin_stop - bin_start > _SHORT:
                        n_tasks = _push(tasks, n_tasks, sparse_from, bin_start, column, True)
                        n_tasks = _push(tasks, n_tasks, bin_start, bin_stop, column, False)
                        sparse_from = bin_stop
                    bin_start = bin_stop
                if n_bins:
                    n_tasks = _push(tasks, n_tasks, sparse_from, stop, column, True)
                    continue
            else:
                _insertion_sort(run, rows)
            tie_start = start
            for i in range(start + 1, stop + 1):
                if i == stop or values[np.uint64(i)] != values[np.uint64(i - 1)]:
                    is_new[np.uint64(tie_start)] = True
                    if i - tie_start > 1 and column + 1 < len(keys):
                        for tied in range(np.uint64(tie_start), np.uint64(i)):
                            values[tied] = keys[column + 1, np.uint64(order[tied])]
                        n_tasks = _push(tasks, n_tasks, tie_start, i, column + 1, False)
                    tie_start = i


@subroutine
def _push(tasks: np.ndarray, n_tasks: int, start: int, stop: int, column: int, sparse: bool) -> int:
    tasks[n_tasks, 0], tasks[n_tasks, 1] = start, stop
    tasks[n_tasks, 2], tasks[n_tasks, 3] = column, sparse
    return n_tasks + (start < stop)


@subroutine
def _spread(values: np.ndarray, rows: np.ndarray, spare: np.ndarray, ends: np.ndarray) -> int:
    """Order by equal-width bin, and note each bin's end. Returns the bins: none if all tie."""
    least = greatest = values[0]
    for i in range(len(values)):
        least = values[i] if values[i] < least else least
        greatest = values[i] if values[i] > greatest else greatest
    if least == greatest:
        return 0
    most_bins = _MOST_BUCKETS if len(values) >> _CACHED_BITS else 2 * len(values)
    width, shift = np.uint64(greatest - least), np.uint64(0)
    while width >> shift >= np.uint64(most_bins):
        shift += np.uint64(1)
    n_bins: Any = np.int64(width >> shift) + 1
    for b in range(n_bins):
        ends[b] = 0
    for i in range(len(values)):
        spare[0, i], spare[1, i] = values[i], rows[i]
        ends[np.uint64(values[i] - least) >> shift] += 1
    filled = 0
    for b in range(n_bins):
        ends[b], filled = filled, filled + ends[b]
    for i in range(len(values)):
        found = np.uint64(spare[0, i] - least) >> shift
        place = np.uint64(ends[found])
        ends[found] += 1
        values[place], rows[place] = spare[0, i], spare[1, i]
    return n_bins


@subroutine
def _insertion_sort(values: np.ndarray, rows: np.ndarray) -> None:
    one = np.uint64(1)
    for i in range(1, len(values)):
        place = np.uint64(i)
        value, row = values[place], rows[place]
        while place and values[place - one] > value:
            values[place], rows[place] = values[place - one], rows[place - one]
            place -= one
        values[place], rows[place] = value, row
