"""Collect the distinct rows whose hash lies under a threshold.

This is Gibbons' distinct sampling (VLDB 2001). At level l a row is kept if the top l bits of
its hash are ones. Equal rows hash alike, so each distinct row is kept with chance 2**-l however
often and wherever it occurs. Saved models hold such a sample: the hash must never change.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pderank._approximate.sample.distinct_loops import ROWS_AT_ONCE, collect_rows
from pderank._approximate.sample.hash_sets import empty_table, find_repeats
from pderank._machine.threads import map_rows
from pderank._objectives import Objectives
from pderank._objectives.columns import Column

_GLIMPSE_ROWS = 8192


class Source(NamedTuple):
    objectives: Objectives
    origins: np.ndarray
    # Rows that were already sampled keep their levels, although a new origin changes their hash.
    levels: np.ndarray | None = None


class Distinct(NamedTuple):
    values: np.ndarray  # (objectives, rows), the rows in no particular order.
    levels: np.ndarray  # For each row, the highest level that keeps it.
    level: int
    n_missing: int


def _collect(
    sources: Sequence[Source], capacity: int, level: int, seed: int, threads: int, *, eager: bool
) -> Distinct | None:
    """The distinct rows at `level`, or None if they do not fit `capacity`.

    If `eager`, duplicates are dropped as they come. If not, they take up room until the end.
    """
    n_rows = sum(source.objectives.n_rows for source in sources)
    room = min(capacity, n_rows)
    # Each thread can claim a block of slots before it sees that the room is used up.
    slots = max(2 * room, min(n_rows, room + threads * ROWS_AT_ONCE) + 1, 2)
    table = empty_table(slots if eager else 1)
    kept = np.empty((sources[0].objectives.n_objectives, room))
    levels, tallies = np.empty(room, np.uint8), np.zeros(2, np.int64)
    hashes = np.empty(0 if eager else room, np.uint64)

    def collect(inputs: tuple[np.ndarray, np.ndarray, np.ndarray], start: int, stop: int) -> None:
        if tallies[0] <= room:
            outputs = tallies, kept, levels, hashes
            collect_rows(*inputs, seed, level, table, *outputs, start, stop)

    for objectives, origins, given in sources:
        inputs = objectives.layout(exact=False), origins, levels[:0] if given is None else given
        map_rows(partial(collect, inputs), objectives.n_rows, threads)
    found, n_missing = tallies.tolist()
    if found > room:
        return None
    if not eager and len(repeats := find_repeats(hashes[:found])):
        # Fill the holes with the last rows.
        size = found - len(repeats)
        holes, last = repeats[repeats < size], np.setdiff1d(np.arange(size, found), repeats, True)
        kept[:, holes], levels[holes], found = kept[:, last], levels[last], size
    return Distinct(kept[:, :found], levels[:found], level, n_missing)


def _has_few_duplicates(source: Source, seed: int) -> bool:
    n_rows = source.objectives.n_rows
    if n_rows < 8 * _GLIMPSE_ROWS:
        return False  # It makes no difference: the table fits the cache.
    glimpse = source._replace(objectives=source.objectives.take(slice(_GLIMPSE_ROWS)))
    return _collect([glimpse], _GLIMPSE_ROWS * 255 // 256, 0, seed, 1, eager=True) is None


def sample_distinct(
    sources: Sequence[Source],
    *,
    capacity: int,
    most_distinct: int,
    least_level: int,
    seed: int,
    threads: int,
) -> Distinct:
    """Sample at the lowest level, from `least_level` up, that keeps at most `capacity` rows.

    `most_distinct` guides the first guess, which is right unless many rows are duplicates.
    """
    level = max(least_level, (max(most_distinct - 1, 0) // capacity).bit_length())
    eager, room = not _has_few_duplicates(sources[-1], seed), capacity
    if eager and level > least_level:  # Perhaps so many are duplicates that all the others fit.
        everything = _collect(sources, capacity // 2, least_level, seed, threads, eager=True)
        if everything is not None:
            return everything
    while True:
        distinct = _collect(sources, room, level, seed, threads, eager=eager)
        if distinct is None:
            if eager and room == capacity:
                level = least_level = level + 1
            eager, room = True, capacity
            continue
        found = distinct.values.shape[1]
        doubt = 6 * math.sqrt(found) + 36
        steps = min(level - least_level, int(math.log2(capacity / max(found - doubt, 1))))
        if not steps:
            return distinct
        # A table no larger than is needed stays nearer the cache.
        level, eager, room = level - steps, True, min(int(found + doubt) << steps, capacity)


def all_distinct(column: np.ndarray, capacity: int, threads: int) -> np.ndarray | None:
    """The distinct values of a float64 column in any order, or None if over `capacity`."""
    source = Source(Objectives([Column(column)], (False,)), np.zeros(1))
    distinct = _collect([source], capacity, 0, 0, threads, eager=True)
    return None if distinct is None else distinct.values[0]
