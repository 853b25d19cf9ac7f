"""Build the tables that `lookup.locate` reads.

A saved model holds its axes, not these tables: a change here can move its ranks a little.
"""

from collections.abc import Sequence

import numpy as np

from pderank._approximate.grid.lookup import (
    CENTRE,
    FRACTION_BITS,
    HIGH,
    LOW,
    ONE_CELL,
    SEARCH,
    SHIFT,
    WIDTH,
    Axis,
    Lookup,
    place,
)
from pderank._machine.compile import kernel

_BUCKETS_A_KNOT = 8
_MOST_BUCKETS = 2**14
_TOLERANCE = ONE_CELL // 4  # How far a bucket's linear piece may pass from a knot in it.
_LARGEST = 1e307  # Sums and differences of two values this large are still finite.

# The scales to try, as shares of the knots: the centre, half the linear part, the outliers.
_CANDIDATES = np.array(
    [
        (centre, reach, trim)
        for trim in (0, 1 / 32)
        for reach in (1 / 3, 1 / 24)
        for centre in (0.5, 0, 1)
    ]
)


def pack(axes: Sequence[Axis]) -> Lookup:
    most_knots = max(len(axis.knots) for axis in axes)
    n_buckets = min(_BUCKETS_A_KNOT * most_knots, _MOST_BUCKETS)
    lookup = Lookup(
        np.zeros((len(axes), 5)),
        np.zeros((len(axes), n_buckets), np.uint64),
        np.zeros((len(axes), n_buckets + 1, 2), np.int64),
        np.full((len(axes), most_knots + 1, 2), np.inf),
    )
    for j, (knots, positions, lone) in enumerate(axes):
        lookup.scales[j], places = _best_scale(knots, n_buckets)
        lookup.knots[j, : len(knots), 0] = knots
        lookup.knots[j, : len(knots) + 1, 1] = np.append(positions, positions[-1])
        _fill_buckets(places, positions, lone, lookup.pieces[j], lookup.bounds[j])
    return lookup


def reaching_into_margin(lookup: Lookup, axes: Sequence[Axis], n_nodes: Sequence[int]) -> Lookup:
    """Send the values past each axis's last knot one node past its `n_nodes`; move no other."""
    bounds, knots = lookup.bounds.copy(), lookup.knots.copy()
    for j, axis in enumerate(axes):  # The buckets from the last knot on are all searched.
        knots[j, len(axis.knots), 1] = n_nodes[j] * ONE_CELL
        bounds[j, bounds[j, :, 1] == len(axis.knots), 0] = n_nodes[j] * ONE_CELL
    return lookup._replace(bounds=bounds, knots=knots)


def _best_scale(knots: np.ndarray, n_buckets: int) -> tuple[np.ndarray, np.ndarray]:
    """The scale that leaves the fewest knots sharing a bucket, and the knots' places under it."""
    last = len(knots) - 1
    centres, reaches, trims = np.ceil(_CANDIDATES.T * last).astype(np.int64)
    trims = np.minimum(2 * trims, last // 2)
    picks = np.array([centres, centres - reaches, centres + reaches, trims, last - trims])
    centre, below, above, low, high = knots[picks.clip(trims, last - trims)].clip(
        -_LARGEST, _LARGEST
    )
    width = np.maximum(above - below, 1e-300)
    scales = np.column_stack([centre, width, low, high, np.zeros_like(low)])
    places = np.empty((len(scales), len(knots)), np.int64)
    best = _place_knots(knots, n_buckets, scales, places)
    return scales[best], places[best]


@kernel
def _place_knots(knots: np.ndarray, n_buckets: int, scales: np.ndarray, places: np.ndarray) -> int:
    """Complete each scale with its shift, place the knots, and return the least crowded scale."""
    best, least_crowding = 0, len(knots)
    for c in range(len(scales)):
        scale = scales[c]
        centre, width, low, high = scale[CENTRE], scale[WIDTH], scale[LOW], scale[HIGH]
        shift, crowding, previous = 0, 0, -1
        while place(high, centre, width, low, high, shift) >> FRACTION_BITS >= n_buckets:
            shift += 1
        scale[SHIFT] = shift
        for k in range(len(knots)):
            places[c, k] = place(knots[k], centre, width, low, high, shift)
            crowding += places[c, k] >> FRACTION_BITS == previous
            previous = places[c, k] >> FRACTION_BITS
        if crowding < least_crowding:
            best, least_crowding = c, crowding
    return best


@kernel
def _fill_buckets(
    places: np.ndarray,
    positions: np.ndarray,
    lone: np.ndarray,
    pieces: np.ndarray,
    bounds: np.ndarray,
) -> None:
    n_knots, k = len(places), 0
    for bucket in range(len(bounds)):
        start = bucket << FRACTION_BITS
        while k < n_knots and places[k] < start:
            k += 1
        least = positions[k if k < n_knots else k - 1]
        if 0 < k < n_knots:  # Rounded up, to stay out of the cell of the knot before.
            least -= (least - positions[k - 1]) * (places[k] - start) // (places[k] - places[k - 1])
        bounds[bucket, 0], bounds[bucket, 1] = least, k

    for bucket in range(len(pieces)):
        first, rise = bounds[bucket, 0], bounds[bucket + 1, 0] - bounds[bucket, 0]
        begin, end = bounds[bucket, 1], bounds[bucket + 1, 1]
        search = bucket == 0 or begin == 0 or end == n_knots  # Values beyond the scale land here.
        for k in range(begin, begin if search else end):
            if lone[k] and lone[k + 1] and end - begin == 1:
                first, rise = positions[k], 0
            elif lone[k] or lone[k + 1]:
                search = True
            else:
                on_the_line = first + ((rise * (places[k] & (ONE_CELL - 1))) >> FRACTION_BITS)
                search |= abs(on_the_line - positions[k]) > _TOLERANCE
        piece = np.uint64(first | rise << 32)
        pieces[bucket] = np.uint64(SEARCH) | np.uint64(bucket) if search else piece
