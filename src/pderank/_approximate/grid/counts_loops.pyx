# Built for each instruction set.
"""The loops of `counts`."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

from pderank._approximate.grid.lookup cimport cell_of, locate
from pderank._machine.words cimport prefetch_far
from pderank._objectives.blocks cimport BLOCK_ROWS


def add_axis(
    const double[::1] values,
    int64_t axis,
    const double[:, ::1] scales,
    const uint64_t[:, ::1] pieces,
    const int64_t[:, :, ::1] bounds,
    const double[:, :, ::1] knots,
    uint32_t n_cells,
    uint32_t[::1] positions,
    uint32_t[::1] cells,
):
    """Fill `positions` for one axis of a `Lookup`, and append that axis to the index in `cells`."""
    cdef int64_t start = 0, count, i
    with nogil:
        while start < values.shape[0]:
            count = min(<int64_t>BLOCK_ROWS, values.shape[0] - start)
            for i in range(0, count, 8):  # A cache line at a time.
                prefetch_far(&values[start + i] + 2 * BLOCK_ROWS)
            locate(&values[start], count, axis, scales, pieces, bounds, knots, &positions[start])
            for i in range(start, start + count):
                cells[i] = cells[i] * n_cells + cell_of(positions[i])
            start += count


def add_rows(const uint32_t[::1] cells, double weight, double[::1] counts):
    cdef int64_t i
    with nogil:
        for i in range(cells.shape[0]):
            counts[cells[i]] += weight
