"""Map values to fixed-point grid positions, monotonically and in a few cycles each.

A logarithm-like function spreads an axis over buckets. Within most buckets the map is one linear
piece, which costs one table read. Where that would not do, as for a bucket with two frequent values
or with the outliers, the bucket is flagged and its knots are searched. Every bucket keeps to its
own range of positions, so the whole map is monotone whatever the rounding.
"""

from typing import NamedTuple

import numpy as np

from pderank._machine.compile import subroutine
from pderank._machine.intrinsics import MASK_BITS, float_bits, lowest_bit, mask_above

FRACTION_BITS = 16
ONE_CELL = 1 << FRACTION_BITS

# Fields of a scale, which spreads values over buckets.
CENTRE, WIDTH, LOW, HIGH, SHIFT = range(5)
SEARCH = 1 << 63  # A searched bucket's piece is this flag and the bucket's own number.

_BITS = np.uint32(FRACTION_BITS)
_FRACTION = np.uint32(ONE_CELL - 1)
_HALF_WORD = np.uint64(32)
_LAST_LINEAR = np.uint64(SEARCH - 1)


class Axis(NamedTuple):
    """An increasing map from values to positions, about linear between its knots.

    A *position* counts cells from the start of the axis. A *knot* is a value with a set position.
    A *lone* knot must get exactly its position, since it stands for a value that rows share.
    """

    knots: np.ndarray  # float64, strictly increasing.
    positions: np.ndarray  # int64, nondecreasing, in units of 1 / ONE_CELL.
    lone: np.ndarray  # bool


class Lookup(NamedTuple):
    """The axes of a grid, packed for `locate`. The first index of each array is the axis."""

    scales: np.ndarray
    pieces: np.ndarray  # For each bucket, its first position and, 32 bits up, its rise.
    bounds: np.ndarray  # For each bucket, its least position and the number of knots before it.
    knots: np.ndarray  # Rows of (value, position), padded with infinite values.


@subroutine
def spread(offset: float, width: float) -> int:
    """Nondecreasing in `offset`: about linear within `width` of zero, logarithmic beyond."""
    distance = (float_bits(abs(offset) + width) - float_bits(width)) >> 1
    return -distance if offset < 0 else distance


@subroutine
def place(value: float, centre: float, width: float, low: float, high: float, shift: int) -> int:
    """The bucket of `value`, followed by FRACTION_BITS for how far through it the value lies."""
    value = value if value > low else low
    value = value if value < high else high
    return (spread(value - centre, width) - spread(low - centre, width)) >> shift


@subroutine
def cell_of(position: np.uint32) -> np.uint32:
    """A cell includes its far edge, where a value that has the cell to itself lies."""
    return np.uint32(np.uint32(position - np.uint32(position > 0)) >> _BITS)


@subroutine
def _search(value: float, bucket: np.uint32, bounds: np.ndarray, knots: np.ndarray) -> int:
    k, end = np.uint64(bounds[bucket, 1]), np.uint64(bounds[bucket + 1, 1])
    while k < end:
        middle = (k + end) >> np.uint64(1)
        if knots[middle, 0] < value:
            k = middle + np.uint64(1)
        else:
            end = middle
    position = knots[k, 1]
    if k > 0 and value < knots[k, 0]:
        before = k - np.uint64(1)
        rise, run = position - knots[before, 1], knots[k, 0] - knots[before, 0]
        if rise > 0 and run < np.inf:
            # One short of the rise, so that a value above a knot is never in that knot's cell.
            position -= min((knots[k, 0] - value) / run * rise, rise - 1)
    return min(max(int(position), bounds[bucket, 0]), bounds[bucket + 1, 0])


@subroutine
def locate(
    values: np.ndarray,
    count: int,
    scale: np.ndarray,
    pieces: np.ndarray,
    bounds: np.ndarray,
    knots: np.ndarray,
    scratch: np.ndarray,
    positions: np.ndarray,
) -> bool:
    """Fill `positions[:count]` (uint32) for one axis, and return whether a value is NaN.

    `scratch` is BLOCK_ROWS of uint64. Each step is a loop of its own, so that all but the table
    read are vectorised.
    """
    centre, width, low, high = scale[CENTRE], scale[WIDTH], scale[LOW], scale[HIGH]
    shift = int(scale[SHIFT])
    for i in range(count):
        positions[i] = place(values[i], centre, width, low, high, shift)
    for i in range(count):
        scratch[i] = pieces[positions[i] >> _BITS]
    for i in range(count):
        first, rise = np.uint32(scratch[i]), np.uint32(scratch[i] >> _HALF_WORD)
        step = (np.uint64(rise) * np.uint64(positions[i] & _FRACTION)) >> np.uint64(FRACTION_BITS)
        positions[i] = np.uint32(first + np.uint32(step))
    missing = False  # NaN is placed in the first bucket, which is always searched.
    for group in range(0, count, MASK_BITS):
        flagged = mask_above(scratch, group, count, _LAST_LINEAR)
        while flagged:
            i = group + lowest_bit(flagged)
            flagged &= flagged - np.uint64(1)
            missing |= values[i] != values[i]
            positions[i] = _search(values[i], np.uint32(scratch[i]), bounds, knots)
    return missing
