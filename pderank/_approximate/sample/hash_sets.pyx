"""Tell new row hashes from those seen before."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np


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
    cdef int64_t found = 0, i
    cdef uint64_t word, bits, held, one = 1
    with nogil:
        for i in range(hashes.shape[0]):
            word = hashes[i]
            bits = one << (word >> 26 & 63) | one << (word >> 32 & 63) | one << (word >> 38 & 63)
            held = bloom[home(bloom, word)]
            if add:
                bloom[home(bloom, word)] = held | bits
            if held & bits == bits:
                rows[found] = i
                found += 1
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
