# Built for each instruction set.
"""Tell new row hashes from those seen before."""

from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint32_t, uint64_t

from pderank._machine.lanes cimport list_above
from pderank._machine.words cimport one_at_a_time

import numpy as np


cdef enum:
    BLOCK = 512


def empty_table(least_slots):
    return np.zeros(1 << max(least_slots - 1, 0).bit_length(), np.uint64)


def find_repeats(hashes):
    """The indices of the hashes that also occur earlier. Quick when there are few.

    A table of a million hashes misses the cache at every access. A Bloom filter of a sixteenth of
    its size clears nearly all of them; a second one, of the suspects, finds their earlier twins.
    """
    rows = np.empty(len(hashes), np.uint32)
    suspects = hashes[rows[:screen(hashes, empty_table(len(hashes) // 8), True, rows)]]
    marks = empty_table(len(suspects) // 4)
    screen(suspects, marks, True, rows)
    rows = rows[:screen(hashes, marks, False, rows)]
    return rows[:keep_repeats(hashes, empty_table(2 * len(rows)), rows)]


cdef int64_t screen(
    const uint64_t[::1] hashes, uint64_t[::1] bloom, bint add, uint32_t[::1] rows
) noexcept:
    """List in `rows` the hashes that `bloom` may hold; return how many."""
    cdef uint64_t[BLOCK] bits, held
    cdef int32_t[BLOCK + 16] hits
    cdef int64_t start = 0, found = 0, count, slot, i
    cdef uint64_t word, one = 1
    with nogil:
        while start < hashes.shape[0]:  # Each step is a loop of its own, so that most vectorise.
            count = min(<int64_t>BLOCK, hashes.shape[0] - start)
            for i in range(count):
                word = hashes[start + i] >> 26
                bits[i] = one << (word & 63) | one << (word >> 6 & 63) | one << (word >> 12 & 63)
            for i in range(count):
                slot = one_at_a_time(home(bloom, hashes[start + i]))
                held[i] = bloom[slot]
                if add:
                    bloom[slot] = held[i] | bits[i]
            for i in range(count):
                held[i] |= ~bits[i]
            for i in range(list_above(held, count, UINT64_MAX - 1, hits)):
                rows[found] = start + hits[i]
                found += 1
            start += count
    return found


cdef int64_t keep_repeats(
    const uint64_t[::1] hashes, uint64_t[::1] table, uint32_t[::1] rows
) noexcept:
    cdef int64_t found = 0, i
    with nogil:
        for i in range(rows.shape[0]):
            rows[found] = rows[i]
            found += not claim(table, hashes[rows[i]])
    return found
