"""Binary search for many keys at once."""

import numpy as np

from pderank._compile import subroutine


@subroutine
def count_at_most(ascending: np.ndarray, keys: np.ndarray, counts: np.ndarray) -> None:
    """For each key, count the values of `ascending` that do not exceed it.

    The searches advance in step, so that none waits for its own last load.
    """
    for i in range(len(keys)):
        counts[i] = 0
    length = len(ascending)
    while length:
        half = (length + 1) >> 1
        for i in range(len(keys)):
            counts[i] += half * (ascending[np.uint64(counts[i] + half - 1)] <= keys[i])
        length -= half
