# Read the tables that `lookup.py` describes.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint32_t, uint64_t

from pderank._machine.lanes cimport list_above
from pderank._machine.words cimport float_bits
from pderank._objectives.blocks cimport BLOCK_ROWS


cdef enum:
    FRACTION_BITS = 16
    ONE_CELL = 1 << 16

# A row of `Lookup.scales`, which spreads values over buckets.
cdef struct Scale:
    double centre, width, low, high, shift


cdef inline int64_t spread(double offset, double width) noexcept nogil:
    """Nondecreasing in `offset`: about linear within `width` of zero, logarithmic beyond."""
    cdef int64_t distance = (float_bits(fabs(offset) + width) - float_bits(width)) >> 1
    return -distance if offset < 0 else distance


cdef inline int64_t place(double value, Scale scale) noexcept nogil:
    """The bucket of `value`, followed by FRACTION_BITS for how far through it the value lies."""
    value = value if value > scale.low else scale.low
    value = value if value < scale.high else scale.high
    cdef int64_t first = spread(scale.low - scale.centre, scale.width)
    return <uint64_t>(spread(value - scale.centre, scale.width) - first) >> <int64_t>scale.shift


cdef inline uint32_t cell_of(uint32_t position) noexcept nogil:
    """A cell includes its far edge, where a value that has the cell to itself lies."""
    return (position - (position > 0)) >> FRACTION_BITS


cdef inline int64_t search(
    double value, int64_t bucket, const int64_t[:, ::1] bounds, const double[:, ::1] knots
) noexcept nogil:
    cdef int64_t k = bounds[bucket, 1], end = bounds[bucket + 1, 1], middle
    while k < end:
        middle = (k + end) >> 1
        if knots[middle, 0] < value:
            k = middle + 1
        else:
            end = middle
    cdef double position = knots[k, 1], rise, run
    if k > 0 and value < knots[k, 0]:
        rise, run = position - knots[k - 1, 1], knots[k, 0] - knots[k - 1, 0]
        if rise > 0 and run < INFINITY:
            # One short of the rise, so that a value above a knot is never in that knot's cell.
            position -= min((knots[k, 0] - value) / run * rise, rise - 1)
    return min(max(<int64_t>position, bounds[bucket, 0]), bounds[bucket + 1, 0])


cdef inline bint locate(
    const double* values,
    int64_t count,
    const double[::1] scale_row,
    const uint64_t[::1] pieces,
    const int64_t[:, ::1] bounds,
    const double[:, ::1] knots,
    uint32_t* positions,
) noexcept nogil:
    """Fill the `positions` of up to a block of values on one axis; return whether one is NaN.

    Each step is a loop of its own, so that all but the table read are vectorised.
    """
    cdef Scale scale = (<const Scale*>&scale_row[0])[0]
    cdef uint64_t[BLOCK_ROWS] found
    cdef int32_t[BLOCK_ROWS + 16] flagged
    cdef int64_t i, k
    cdef uint64_t step
    for i in range(count):
        positions[i] = place(values[i], scale)
    for i in range(count):
        found[i] = pieces[positions[i] >> FRACTION_BITS]
    for i in range(count):
        step = (found[i] >> 32) * <uint64_t>(positions[i] & (ONE_CELL - 1)) >> FRACTION_BITS
        positions[i] = found[i] + step
    cdef bint missing = False  # NaN is placed in the first bucket, which is always searched.
    for k in range(list_above(found, count, INT64_MAX, flagged)):
        i = flagged[k]
        missing |= values[i] != values[i]
        positions[i] = search(values[i], <uint32_t>found[i], bounds, knots)
    return missing
