"""Tell new row hashes from those seen before."""

import numpy as np

from pderank._machine.compile import kernel, subroutine
from pderank._machine.intrinsics import compare_and_swap

EMPTY = np.uint64(0)  # No row has this hash: all are odd.

_ONE, _LAST_BIT = np.uint64(1), np.uint64(63)


def empty_table(least_slots: int) -> np.ndarray:
    return np.zeros(1 << max(least_slots - 1, 0).bit_length(), np.uint64)


@subroutine
def home(table: np.ndarray, word: np.uint64) -> np.uint64:
    """The first slot to try. It comes from low bits, since sampling fixes the high ones."""
    return (word >> _ONE) & np.uint64(len(table) - 1)


@subroutine
def claim(table: np.ndarray, word: np.uint64) -> bool:
    """Put `word` in an open-addressing set; True for the one caller who did so first."""
    slot = home(table, word)
    while True:
        held = table[slot]
        if held == EMPTY:
            held = compare_and_swap(table, np.int64(slot), EMPTY, word)
            if held == EMPTY:
                return True
        if held == word:
            return False
        slot = (slot + _ONE) & np.uint64(len(table) - 1)


def find_repeats(hashes: np.ndarray) -> np.ndarray:
    """The indices of the hashes that also occur earlier. Quick when there are few.

    A table of a million hashes misses the cache at every access. A Bloom filter of a sixteenth of
    its size clears nearly all of them; a second one, of the suspects, finds their earlier twins.
    """
    rows = np.empty(len(hashes) + 1, np.uint32)
    suspects = hashes[rows[: _screen(hashes, empty_table(len(hashes) // 8), True, rows)]]
    marks = empty_table(len(suspects) // 4)
    _screen(suspects, marks, True, rows)
    rows = rows[: _screen(hashes, marks, False, rows)]
    return rows[: _keep_repeats(hashes, empty_table(2 * len(rows)), rows)]


@kernel
def _screen(hashes: np.ndarray, bloom: np.ndarray, add: bool, rows: np.ndarray) -> int:
    """List in `rows` the hashes that `bloom` may hold; return how many."""
    found = 0
    for i in range(len(hashes)):
        word = hashes[i]
        bits = _ONE << ((word >> np.uint64(26)) & _LAST_BIT)
        bits |= _ONE << ((word >> np.uint64(32)) & _LAST_BIT)
        bits |= _ONE << ((word >> np.uint64(38)) & _LAST_BIT)
        held = bloom[home(bloom, word)]
        if add:
            bloom[home(bloom, word)] = held | bits
        if held & bits == bits:
            rows[np.uint64(found)] = i
            found += 1
    return found


@kernel
def _keep_repeats(hashes: np.ndarray, table: np.ndarray, rows: np.ndarray) -> int:
    found = 0
    for i in range(len(rows)):
        rows[found] = rows[i]
        found += not claim(table, hashes[rows[i]])
    return found
