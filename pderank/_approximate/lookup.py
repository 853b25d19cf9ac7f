"""Map values to fixed-point grid positions, monotonically and in a few cycles each.

An axis is piecewise linear between its knots. A table indexed by a logarithm-like function of
the value points at the right segment or the one before it; a binary search is the rare fallback.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pderank._compile import kernel, subroutine
from pderank._intrinsics import float_bits

FRACTION_BITS = 16
ONE_CELL = 1 << FRACTION_BITS

# Fields of a segment, which holds the values in (the previous knot, KNOT].
_KNOT, _SLOPE, _TOP, _DEPTH = range(4)
# Fields of a scale, which spreads values over buckets.
_CENTRE, _WIDTH, _LOW, _HIGH, _SHIFT = range(5)

_BUCKETS_A_KNOT = 8
_ONE = np.uint64(1)


class Axis(NamedTuple):
    """An increasing map from values to positions; values up to `knots[0]` get `positions[0]`."""

    knots: np.ndarray  # float64, strictly increasing.
    positions: np.ndarray  # int64, nondecreasing, in units of 1 / ONE_CELL.


class Lookup(NamedTuple):
    """The axes of a grid, packed for `locate`; the first index of each array is the axis."""

    segments: np.ndarray
    scales: np.ndarray
    starts: np.ndarray  # For each bucket, the number of knots in earlier buckets.


def pack(axes: Sequence[Axis]) -> Lookup:
    most_knots = max(len(axis.knots) for axis in axes)
    segments = np.zeros((len(axes), most_knots + 1, 4))
    segments[:, :, _KNOT] = np.inf
    scales = np.zeros((len(axes), 5))
    starts = np.zeros((len(axes), _BUCKETS_A_KNOT * most_knots + 1), np.uint32)
    for j, (knots, positions) in enumerate(axes):
        _fill_tables(knots, positions, segments[j], scales[j], starts[j])
    return Lookup(segments, scales, starts)


@subroutine
def _spread(offset: float, width: float) -> int:
    """Nondecreasing in `offset`: about linear within `width` of zero, logarithmic beyond."""
    distance = (float_bits(abs(offset) + width) - float_bits(width)) >> 1
    return -distance if offset < 0 else distance


@subroutine
def _fill_buckets(values: np.ndarray, count: int, scale: np.ndarray, buckets: np.ndarray) -> bool:
    """Fill `buckets[:count]`, and return whether a value is NaN."""
    centre, width, low, high = scale[_CENTRE], scale[_WIDTH], scale[_LOW], scale[_HIGH]
    least, shift = _spread(low - centre, width), np.int64(scale[_SHIFT])
    missing = False
    for i in range(count):
        value = values[i]
        missing |= value != value
        value = value if value > low else low
        value = value if value < high else high
        buckets[i] = (_spread(value - centre, width) - least) >> shift
    return missing


@subroutine
def _set_scale(knots: np.ndarray, candidate: int, n_buckets: int, scale: np.ndarray) -> None:
    """Centre on the low end, the middle or the high end, with a narrow or a wide linear part."""
    last = len(knots) - 1
    trim = last // 128 + (2 if last > 8 else 0)  # Outliers share the end buckets.
    low, high = min(max(knots[trim], -1e307), 1e307), max(min(knots[last - trim], 1e307), -1e307)
    middle = last * (candidate % 3) // 2
    reach = last // (3 if candidate < 3 else 24) + 1
    centre = min(max(knots[middle], low), high)
    below, above = knots[max(middle - reach, 0)], knots[min(middle + reach, last)]
    width = min(max(min(above, high) - max(below, low), 1e-300), 1e307)
    span, shift = _spread(high - centre, width) - _spread(low - centre, width), 0
    while span >> shift >= n_buckets:
        shift += 1
    scale[_CENTRE], scale[_WIDTH], scale[_LOW], scale[_HIGH] = centre, width, low, high
    scale[_SHIFT] = shift


@kernel
def _fill_tables(
    knots: np.ndarray,
    positions: np.ndarray,
    segments: np.ndarray,
    scale: np.ndarray,
    starts: np.ndarray,
) -> None:
    n_knots, n_buckets = len(knots), len(starts) - 1
    for k in range(n_knots):
        rise = positions[k] - positions[k - 1] if k else 0
        segments[k, _KNOT], segments[k, _TOP] = knots[k], positions[k]
        # One short of the rise, so that a value above a knot never falls in that knot's cell.
        segments[k, _DEPTH] = max(rise - 1, 0)
        segments[k, _SLOPE] = rise / (knots[k] - knots[k - 1]) if k else 0.0
    segments[n_knots, _TOP] = positions[n_knots - 1]

    buckets = np.empty(n_knots, np.uint32)
    best, least_crowding = 0, 1 << 62
    for trial in range(7):  # Six candidates, then the best of them again.
        _set_scale(knots, trial if trial < 6 else best, n_buckets, scale)
        _fill_buckets(knots, n_knots, scale, buckets)
        crowding = 0
        for k in range(1, n_knots):
            crowding += k * (buckets[k] == buckets[k - 1])  # Later segments hold more rows.
        if crowding < least_crowding:
            best, least_crowding = trial, crowding
    k = 0
    for bucket in range(n_buckets + 1):
        while k < n_knots and buckets[k] < bucket:
            k += 1
        starts[bucket] = k


@subroutine
def locate(
    values: np.ndarray,
    count: int,
    segments: np.ndarray,
    scale: np.ndarray,
    starts: np.ndarray,
    positions: np.ndarray,
) -> bool:
    """Fill `positions[:count]` (uint32) for one axis, and return whether a value is NaN."""
    missing = _fill_buckets(values, count, scale, positions)
    for i in range(count):
        value, bucket = values[i], np.uint64(positions[i])
        k = np.uint64(starts[bucket])
        k += np.uint64(segments[k, _KNOT] < value)
        if segments[k, _KNOT] < value:
            end = np.uint64(starts[bucket + _ONE])
            while k < end:
                middle = (k + end) >> _ONE
                if segments[middle, _KNOT] < value:
                    k = middle + _ONE
                else:
                    end = middle
        # Written so that infinite knots and values, which make NaN here, stay in their segment.
        gap = segments[k, _KNOT] - value
        drop = (gap if gap > 0 else 0.0) * segments[k, _SLOPE]
        drop = drop if drop > 0 else 0.0
        depth = segments[k, _DEPTH]
        positions[i] = np.int32(segments[k, _TOP] - (drop if drop < depth else depth))
    return missing


@subroutine
def cell_of(position: np.uint32) -> np.uint32:
    """A cell includes its far edge, where a value that has the cell to itself lies."""
    return np.uint32(np.uint32(position - np.uint32(position > 0)) >> np.uint32(FRACTION_BITS))
