"""Tell new row hashes from those seen before."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np


cdef enum:
    N_PATTERNS = 1024

# The four bits that a hash sets in its word of a Bloom filter. Any scattered choice will do.
cdef uint64_t[N_PATTERNS] patterns
cdef uint64_t noise = 1
for pattern in range(N_PATTERNS):
    for _ in range(4):
        noise = noise * 6364136223846793005ULL + 1
        patterns[pattern] |= <uint64_t>1 << (noise >> 58)


def empty_table(least_slots):
    return np.zeros(1 << max(least_slots - 1, 0).bit_length(), np.uint64)


def find_repeats(hashes):
    """The indices of the hashes that also occur earlier. Quick when there are few.

    A table of a million hashes misses the cache at every access. A Bloom filter of a sixteenth of
    its size clears nearly all of them; a second one, of the suspects, finds their earlier twins.
    """
    rows = np.empty(len(hashes), np.uint32)
    suspects = hashes[rows[:screen(hashes, empty_table(len(hashes) // 16), True, rows)]]
    marks = empty_table(len(suspects) // 4)
    screen(suspects, marks, True, rows)
    rows = rows[:screen(hashes, marks, False, rows)]
    return rows[:keep_repeats(hashes, empty_table(2 * len(rows)), rows)]


cdef int64_t screen(
    const uint64_t[::1] hashes, uint64_t[::1] bloom, bint add, uint32_t[::1] rows
) noexcept:
    """List in `rows` the hashes that `bloom` may hold; return how many."""
    cdef int64_t found = 0, slot, i
    cdef uint64_t bits, held
    with nogil:
        for i in range(hashes.shape[0]):
            slot, bits = home(bloom, hashes[i]), patterns[hashes[i] >> 26 & (N_PATTERNS - 1)]
            held = bloom[slot]
            if add:
                bloom[slot] = held | bits
            rows[found] = i
            found += held & bits == bits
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
