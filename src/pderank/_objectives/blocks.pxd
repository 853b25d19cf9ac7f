from libc.stdint cimport int64_t


cdef enum:
    BLOCK_ROWS = 512  # A few buffers of this many rows fit the first-level cache.

# In the order of `layout.KINDS`.
cdef enum:
    F8, F4, I8, U8, I4, U4, I2, U2, I1, U1

# One row of a layout.
cdef struct Column:
    int64_t address, stride, kind, maximize
    int64_t mask  # The address of the flags of missing values, or 0.
    int64_t unit
    int64_t turn, n_turns  # Columns that share their cache lines take turns to fetch them.


cdef inline const Column* column_of(const int64_t[:, ::1] layout, int64_t j) noexcept nogil:
    return <const Column*>&layout[j, 0]


cdef bint read_keys(
    const Column* column, int64_t start, int64_t count, int64_t* keys
) noexcept nogil

cdef void read_values(
    const Column* column, double origin, int64_t start, int64_t count, double* values
) noexcept nogil
