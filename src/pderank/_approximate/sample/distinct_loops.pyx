# Built for each instruction set.
"""The pass of `distinct`: hash each row, and keep those that are sampled and new."""

from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memmove

from pderank._approximate.sample.hash_sets cimport EMPTY, claim, home
from pderank._machine.lanes cimport list_above
from pderank._machine.words cimport add_atomically, float_bits, leading_zeros, prefetch
from pderank._objectives.blocks cimport BLOCK_ROWS, column_of, read_values

import numpy as np

ROWS_AT_ONCE = BLOCK_ROWS


cdef enum:
    PIECE_ROWS = 128  # Short reads let the memory fetch ahead while the last piece is hashed.


def collect_rows(
    const int64_t[:, ::1] layout,
    const double[::1] origins,
    const uint8_t[::1] given_levels,
    uint64_t seed,
    uint64_t threshold,
    uint64_t[::1] table,
    int64_t[::1] tallies,
    double[:, ::1] kept,
    uint8_t[::1] levels,
    uint64_t[::1] kept_hashes,
    int64_t start,
    int64_t stop,
):
    """Add rows to `kept`, `levels` and `kept_hashes`, until they are full.

    Threads share these, and the two `tallies`: of rows found, and of rows that lack a value.
    `given_levels` and `kept_hashes` may be empty. A `table` of one slot lets duplicates through.
    """
    cdef double[:, ::1] block = np.empty((layout.shape[0], BLOCK_ROWS))
    cdef uint64_t[BLOCK_ROWS] hashes
    cdef int32_t[BLOCK_ROWS + 16] rows
    cdef uint64_t below
    cdef int64_t count, n_missing, n_new, place, i, j
    with nogil:
        while start < stop:
            count = min(<int64_t>BLOCK_ROWS, stop - start)
            n_missing = hash_block(layout, origins, seed, start, count, block, hashes)
            for i in range(count if given_levels.shape[0] else 0):
                below = UINT64_MAX >> given_levels[start + i]
                hashes[i] = ~below | (hashes[i] & (below >> 1))
            n_new = list_above(hashes, count, threshold, rows)
            if table.shape[0] > 1:
                n_new = keep_unseen(table, hashes, rows, n_new)
            if n_missing:
                add_atomically(&tallies[1], n_missing)
            place = add_atomically(&tallies[0], n_new) if n_new else 0
            if place + n_new > kept.shape[1]:
                break
            if n_new < count:
                for j in range(layout.shape[0]):
                    move_up(&block[j, 0], rows, n_new)
                move_up(hashes, rows, n_new)
            for i in range(n_new):
                levels[place + i] = leading_zeros(~hashes[i] | 1)
            for i in range(n_new if kept_hashes.shape[0] else 0):
                kept_hashes[place + i] = hashes[i]
            for j in range(layout.shape[0]):
                for i in range(n_new):
                    kept[j, place + i] = block[j, i] + 0.0
            start += count


cdef inline void move_up(void* words, const int32_t* rows, int64_t n_rows) noexcept nogil:
    """Move the eight bytes of each of some ascending rows to the front."""
    cdef int64_t i
    for i in range(n_rows):
        memmove(<char*>words + 8 * i, <char*>words + 8 * rows[i], 8)


def count_rows(
    const int64_t[:, ::1] layout,
    const double[::1] origins,
    const int64_t[::1] weights,
    uint64_t seed,
    uint64_t threshold,
    uint64_t[::1] table,
    int64_t[::1] counts,
    int64_t[::1] slots,
    int64_t start,
    int64_t stop,
):
    """Add the weight of each row that `table` holds, or else 1, to `counts` at its slot there.

    Given `slots`, put the rows in `table` and note their slots instead. Threads share the table.
    """
    cdef double[:, ::1] block = np.empty((layout.shape[0], BLOCK_ROWS))
    cdef uint64_t[BLOCK_ROWS] hashes
    cdef int32_t[BLOCK_ROWS + 16] rows
    cdef int64_t count, n_sampled, slot, i
    with nogil:
        while start < stop:
            count = min(<int64_t>BLOCK_ROWS, stop - start)
            hash_block(layout, origins, seed, start, count, block, hashes)
            n_sampled = list_above(hashes, count, threshold, rows)
            for i in range(n_sampled):
                prefetch(&table[home(table, hashes[rows[i]])])
                prefetch(&counts[home(table, hashes[rows[i]])])
            for i in range(n_sampled):
                if slots.shape[0]:
                    claim(table, hashes[rows[i]])
                slot = home(table, hashes[rows[i]])
                while table[slot] != hashes[rows[i]] and table[slot] != EMPTY:
                    slot = (slot + 1) & (table.shape[0] - 1)
                if slots.shape[0]:
                    slots[start + rows[i]] = slot
                else:  # An empty slot's count is never read.
                    add_atomically(
                        &counts[slot], weights[start + rows[i]] if weights.shape[0] else 1
                    )
            start += count


cdef inline int64_t hash_block(
    const int64_t[:, ::1] layout, const double[::1] origins, uint64_t seed, int64_t start,
    int64_t count, double[:, ::1] block, uint64_t* hashes
) noexcept nogil:
    """Read some rows into `block` and hash them. Count those that lack a value: they get EMPTY."""
    cdef uint64_t salt = mix(seed + 0x9E3779B97F4A7C15ULL) | 1
    cdef int64_t first = 0, n_missing = 0, size, i, j
    cdef bint has_nan = False
    while first < count:
        size = min(<int64_t>PIECE_ROWS, count - first)
        for j in range(layout.shape[0]):
            read_values(column_of(layout, j), origins[j], start + first, size, &block[j, first])
            has_nan |= mix_in(&block[j, first], size, 0 if j else salt, hashes + first)
        first += size
    for j in range(layout.shape[0] if has_nan else 0):
        for i in range(count):
            hashes[i] = hashes[i] if block[j, i] == block[j, i] else <uint64_t>EMPTY
    for i in range(count if has_nan else 0):
        n_missing += hashes[i] == EMPTY
    return n_missing


cdef inline uint64_t mix(uint64_t word) noexcept nogil:
    """MurmurHash3's 64-bit finaliser (Appleby, public domain)."""
    word = (word ^ (word >> 33)) * 0xFF51AFD7ED558CCDULL
    word = (word ^ (word >> 33)) * 0xC4CEB9FE1A85EC53ULL
    return word ^ (word >> 33)


cdef inline bint mix_in(
    const double* values, int64_t count, uint64_t salt, uint64_t* hashes
) noexcept nogil:
    """Extend each hash by a value, or start it from a `salt`. Return whether a value is NaN."""
    cdef int64_t any_nan = 0, i
    for i in range(count):
        any_nan |= values[i] != values[i]
        hashes[i] = mix((salt if salt else hashes[i]) ^ <uint64_t>float_bits(values[i] + 0.0)) | 1
    return any_nan != 0


cdef inline int64_t keep_unseen(
    uint64_t[::1] table, const uint64_t* hashes, int32_t* rows, int64_t n_rows
) noexcept nogil:
    """Add the hashes of `rows` to `table`, and shorten that list to the new ones."""
    cdef uint64_t[BLOCK_ROWS] differences
    cdef int32_t[BLOCK_ROWS + 16] unseen
    cdef int64_t n_new = 0, i
    for i in range(n_rows):
        prefetch(&table[home(table, hashes[rows[i]])])
    for i in range(n_rows):  # This settles most duplicates without a branch.
        differences[i] = hashes[rows[i]] ^ table[home(table, hashes[rows[i]])]
    for i in range(list_above(differences, n_rows, 0, unseen)):
        rows[n_new] = rows[unseen[i]]
        n_new += claim(table, hashes[rows[n_new]])
    return n_new
