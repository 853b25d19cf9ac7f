"""Move values into sorted order and back, with threads and ahead of the cache misses."""

import numpy as np

from pderank._machine.compile import kernel
from pderank._machine.intrinsics import prefetch
from pderank._machine.threads import map_rows

_LOOKAHEAD = 32


def useful_threads(threads: int, n_values: int) -> int:
    """As many of `threads` as would each have a millisecond or more of values to move or sort."""
    return max(1, min(threads, n_values >> 17))


def gather(
    values: np.ndarray, rows: np.ndarray, threads: int = 1, room: np.ndarray | None = None
) -> np.ndarray:
    """`values[rows]`, for int64 values; in `room`, if that is given."""
    taken = np.empty(len(rows), np.int64) if room is None else room
    map_rows(
        lambda a, b: _gather(values, rows[a:b], taken[a:b]),
        len(rows),
        useful_threads(threads, len(rows)),
    )
    return taken


def scatter(values: np.ndarray, order: np.ndarray, is_new: np.ndarray, threads: int) -> np.ndarray:
    """Undo `sort_rows`: give every row the value of its distinct row."""
    result = np.empty(len(order), np.int64)

    def work(start: int, stop: int) -> None:
        before = int(np.count_nonzero(is_new[:start]))
        _scatter(values, before, order[start:stop], is_new[start:stop], result)

    map_rows(work, len(order), useful_threads(threads, len(order)))
    return result


def invert(order: np.ndarray, places: np.ndarray, threads: int) -> None:
    """Fill `places`, of int32, with the place of each row in `order`."""
    map_rows(
        lambda a, b: _invert(order, a, b, places), len(order), useful_threads(threads, len(order))
    )


@kernel
def _invert(order: np.ndarray, start: int, stop: int, places: np.ndarray) -> None:
    for i in range(np.uint64(start), np.uint64(stop)):
        if i + np.uint64(_LOOKAHEAD) < len(order):
            prefetch(places, order[i + np.uint64(_LOOKAHEAD)])
        places[np.uint64(order[i])] = i


@kernel
def _gather(values: np.ndarray, rows: np.ndarray, taken: np.ndarray) -> None:
    for i in range(len(rows)):
        if i + _LOOKAHEAD < len(rows):
            prefetch(values, rows[i + _LOOKAHEAD])
        taken[i] = values[np.uint64(rows[i])]


@kernel
def _scatter(
    values: np.ndarray, before: int, order: np.ndarray, is_new: np.ndarray, result: np.ndarray
) -> None:
    distinct = before - 1
    for i in range(len(order)):
        if i + _LOOKAHEAD < len(order):
            prefetch(result, order[i + _LOOKAHEAD])
        distinct += is_new[i]
        result[np.uint64(order[i])] = values[np.uint64(distinct)]
