"""The loop of `adjust`."""

from libc.stdint cimport int32_t, int64_t, uint32_t

from pderank._approximate.grid.lookup cimport ONE_CELL, cell_of
from pderank._machine.interrupts cimport spend

import numpy as np


cdef inline float far_weight(uint32_t position) noexcept nogil:
    return <float>(position - cell_of(position) * ONE_CELL) / <float>ONE_CELL


def share_errors(
    const double[::1] goals,
    int64_t start,
    const uint32_t[:, ::1] positions,
    const uint32_t[::1] corners,
    const uint32_t[::1] offsets,
    const int32_t[::1] nodes,
    float[::1] sums,
):
    """Interpolate the rows from `start` on, and add their errors to the corners of their cells.

    goals : the targets of these rows. positions : (d, rows). corners : (rows,).
    offsets : (2**(d - 1),), from a cell's first corner to each of its edges along the last axis.
    nodes : flat. sums : an error and a weight for each node, flat.
    """
    cdef float[::1] shares = np.empty(offsets.shape[0], np.float32)
    cdef int64_t last = positions.shape[0] - 1, steps = 0, row, j, k, edge, node
    cdef float near, far, low, high, error, share
    cdef float[4] terms
    with nogil:
        for row in range(start, start + goals.shape[0]):
            if goals[row - start] != goals[row - start]:
                continue
            shares[0] = 1
            for j in range(last):
                far = far_weight(positions[j, row])
                for k in range(1 << j):
                    share = shares[k] * far
                    shares[k], shares[(1 << j) + k] = shares[k] - share, share
            low, high, far = 0, 0, far_weight(positions[last, row])
            for edge in range(offsets.shape[0]):
                node = corners[row] + offsets[edge]
                low += shares[edge] * <float>nodes[node]
                high += shares[edge] * <float>nodes[node + 1]
            near = <float>1 - far
            error = <float>goals[row - start] - (near * low + far * high)
            terms = [near * error, near, far * error, far]
            for edge in range(offsets.shape[0]):
                node, share = corners[row] + offsets[edge], shares[edge]
                for k in range(4):  # One vector.
                    sums[2 * node + k] += share * terms[k]
            spend(&steps, offsets.shape[0])
