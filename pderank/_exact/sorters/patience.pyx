# Built for each instruction set.
"""Two objectives: patience sorting.

In lexicographic order, a row is dominated by a front exactly if that front's least second key is
at most the row's. Those least keys ascend with the front, so a search finds the rank.
"""

from libc.stdint cimport INT64_MAX, int64_t

from pderank._exact.keys.search cimport count_at_most, get_key, set_key
from pderank._machine.interrupts cimport spend

from pderank._exact.keys.search import empty_tree


cdef enum:
    BATCH = 32


def rank_by_patience(int64_t[::1] keys, int64_t cap, const int64_t[::1] known=None):
    """Overwrite the second keys of distinct, sorted rows with their ranks, at most `cap`.

    `cap` is at most the number of fronts that there can be. `known` is as for `rank_distinct`.
    """
    cdef int64_t[::1] least_keys = empty_tree(cap)
    cdef int64_t[BATCH] at_least
    cdef int64_t start = 0, n_fronts = 0, steps = 0, count, i, key, rank
    cdef bint has_known = known is not None
    with nogil:
        while start < keys.shape[0]:
            count = min(<int64_t>BATCH, keys.shape[0] - start)
            # Least keys only fall, so a search made before the batch is dealt gives a lower bound.
            count_at_most(least_keys, n_fronts, &keys[start], count, at_least)
            for i in range(count):
                key, rank = keys[start + i], at_least[i]
                if has_known and known[start + i] >= 0:
                    rank = min(known[start + i], cap)
                    while n_fronts <= rank < cap:
                        set_key(least_keys, n_fronts, INT64_MAX)
                        n_fronts += 1
                    key = min(key, get_key(least_keys, rank))
                else:
                    while rank < n_fronts and get_key(least_keys, rank) <= key:
                        rank += 1
                if rank < cap:
                    set_key(least_keys, rank, key)
                    n_fronts += rank == n_fronts
                keys[start + i] = rank
            start += count
            spend(&steps, count)
