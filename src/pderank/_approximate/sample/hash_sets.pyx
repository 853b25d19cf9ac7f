# Built for each instruction set.
"""Tell new row hashes from those seen before."""

from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint64_t

from pderank._machine.lanes cimport LANES, list_above
from pderank._machine.words cimport prefetch

import numpy as np


cdef enum:
    BLOCK = 512
    N_PATTERNS = 1024
    # The bits of a hash that choose these lie above those of `home`, and below those of its level.
    PART_SHIFT = 26
    PATTERN_SHIFT = 28

cdef struct Part:
    uint64_t mask, number

# The four bits that a hash sets in its word of a Bloom filter. Any scattered choice will do.
cdef uint64_t[N_PATTERNS] patterns
cdef uint64_t noise = 1
for pattern in range(N_PATTERNS):
    for _ in range(4):
        noise = noise * 6364136223846793005ULL + 1
        patterns[pattern] |= <uint64_t>1 << (noise >> 58)


def empty_table(least_slots):
    return np.zeros(1 << max(least_slots - 1, 0).bit_length(), np.uint64)


def find_repeats(hashes, int part, int n_parts):
    """The indices of the hashes that also occur earlier. Quick when there are few.

    Their bits deal the hashes into `n_parts`, a power of two, and this does one `part`.

    A table of a million hashes misses the cache at every access. A Bloom filter of a sixteenth of
    its size clears nearly all of them; a second one, of the suspects, finds their earlier twins.
    """
    cdef Part own = Part(n_parts - 1, part)
    rows, bloom = np.empty(len(hashes), np.int32), empty_table(len(hashes) // n_parts // 8)
    suspects = hashes.take(rows[:screen(hashes, own, bloom, True, rows)])
    marks = empty_table(len(suspects) // 4)
    screen(suspects, own, marks, True, rows)
    rows = rows[:screen(hashes, own, marks, False, rows)]
    return rows[:keep_repeats(hashes, empty_table(2 * len(rows)), rows)]


cdef int64_t screen(
    const uint64_t[::1] hashes, Part own, uint64_t[::1] bloom, bint add, int32_t[::1] rows
) noexcept:
    """List in `rows` the hashes of a part that `bloom` may hold; return how many."""
    cdef uint64_t[BLOCK] words
    cdef int32_t[BLOCK + LANES] mine, held
    cdef int64_t found = 0, start = 0, count, slot, i
    cdef uint64_t word, bits
    with nogil:
        while start < hashes.shape[0]:
            count = min(<int64_t>BLOCK, hashes.shape[0] - start)
            for i in range(count):
                words[i] = (hashes[start + i] >> PART_SHIFT & own.mask) == own.number
            count = list_above(words, count, 0, mine)
            for i in range(count):
                prefetch(&hashes[start + mine[i]] + 2 * BLOCK)
                words[i] = hashes[start + mine[i]]
                prefetch(&bloom[home(bloom, words[i])])
            for i in range(count):
                word = words[i]
                slot, bits = home(bloom, word), patterns[word >> PATTERN_SHIFT & (N_PATTERNS - 1)]
                words[i] = bloom[slot] | ~bits
                if add:
                    bloom[slot] |= bits
            for i in range(list_above(words, count, UINT64_MAX - 1, held)):
                rows[found] = start + mine[held[i]]
                found += 1
            start += BLOCK
    return found


cdef int64_t keep_repeats(
    const uint64_t[::1] hashes, uint64_t[::1] table, int32_t[::1] rows
) noexcept:
    cdef int64_t found = 0, i
    with nogil:
        for i in range(rows.shape[0]):
            rows[found] = rows[i]
            found += not claim(table, hashes[rows[i]])
    return found
