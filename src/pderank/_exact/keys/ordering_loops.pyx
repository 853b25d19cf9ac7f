# Built for each instruction set.
"""The loops of `ordering`."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from pderank._machine.interrupts cimport spend
from pderank._machine.words cimport allocate


cdef enum:
    SHORT = 24  # Insertion sorts this many rows sooner than a spread does.
    CACHED_ROWS = 1 << 15  # So many can be spread in one step without leaving the cache.
    MOST_STREAMS = 1 << 10  # More streams of writes than this fall out of the cache.

# Places whose rows tie in every column before `column`.
cdef struct Task:
    int64_t start, stop
    int column
    bint is_sparse  # Whether every row is near its place, so that insertion will do.

cdef struct Room:
    int64_t* values
    int64_t* order
    int64_t* ends
    Task* tasks
    int64_t n_tasks


def sort_buckets(
    const int64_t[:, :] keys,
    const int64_t[::1] bounds,
    int64_t[::1] values,
    int64_t[::1] order,
    uint8_t[::1] is_new,
):
    """Sort `order` within each bucket. `values` starts as its rows' first keys, and is used up."""
    if not keys.shape[1]:
        return
    if keys.shape[1] > 1 and keys.strides[1] != 8:
        raise ValueError("each objective's keys must be contiguous")
    cdef Rows rows
    rows.keys, rows.n_objectives, rows.stride = &keys[0, 0], keys.shape[0], keys.strides[0] // 8
    rows.values, rows.order, rows.is_new = &values[0], &order[0], &is_new[0]
    with nogil:
        sort_stretches(rows, &bounds[0], bounds.shape[0] - 1)


cdef int sort_stretches(Rows rows, const int64_t* bounds, int64_t n_stretches) except -1 nogil:
    cdef int64_t longest = 0, steps = 0, s
    cdef Room room = Room(NULL, NULL, NULL, NULL, 0)
    cdef Task task
    for s in range(n_stretches):
        longest = max(longest, bounds[s + 1] - bounds[s])
    try:
        room.values = <int64_t*>allocate(longest, sizeof(int64_t))
        room.order = <int64_t*>allocate(longest, sizeof(int64_t))
        room.ends = <int64_t*>allocate(2 * min(longest, <int64_t>CACHED_ROWS), sizeof(int64_t))
        room.tasks = <Task*>allocate(longest + 1, sizeof(Task))
        for s in range(n_stretches):
            push(&room, bounds[s], bounds[s + 1], 0, False)
            while room.n_tasks:
                room.n_tasks -= 1
                task = room.tasks[room.n_tasks]
                spend(&steps, task.stop - task.start)
                if task.is_sparse or task.stop - task.start <= SHORT:
                    insertion_sort(rows.values, rows.order, task.start, task.stop)
                elif spread(rows.values, rows.order, task, &room):
                    continue
                settle_ties(rows, task, &room)
    finally:
        free(room.values)
        free(room.order)
        free(room.ends)
        free(room.tasks)
    return 0


cdef inline void push(
    Room* room, int64_t start, int64_t stop, int column, bint is_sparse
) noexcept nogil:
    room.tasks[room.n_tasks] = Task(start, stop, column, is_sparse)
    room.n_tasks += start < stop


cdef inline bint spread(int64_t* values, int64_t* order, Task task, Room* room) noexcept nogil:
    """Order by equal-width bin, and leave tasks that finish the bins. False if all values tie."""
    cdef int64_t count = task.stop - task.start, i, b, place, filled = task.start
    cdef int64_t least = values[task.start], greatest = least
    for i in range(task.start, task.stop):
        least, greatest = min(least, values[i]), max(greatest, values[i])
    if least == greatest:
        return False
    cdef uint64_t most_bins = <int64_t>MOST_STREAMS if count >= CACHED_ROWS else count + count // 2
    cdef uint64_t base = least, width = <uint64_t>greatest - base
    cdef int shift = 0
    while width >> shift >= most_bins:
        shift += 1
    cdef int64_t n_bins = (width >> shift) + 1, size, sparse_from = task.start
    cdef int64_t* ends = room.ends
    cdef int64_t* old_values = room.values
    cdef int64_t* old_order = room.order
    memset(ends, 0, n_bins * sizeof(int64_t))
    for i in range(count):
        old_values[i], old_order[i] = values[task.start + i], order[task.start + i]
        ends[(<uint64_t>old_values[i] - base) >> shift] += 1
    for b in range(n_bins):
        size, ends[b] = ends[b], filled
        if size > SHORT:
            push(room, sparse_from, filled, task.column, True)
            push(room, filled, filled + size, task.column, False)
            sparse_from = filled + size
        filled += size
    push(room, sparse_from, task.stop, task.column, True)
    for i in range(count):
        b = (<uint64_t>old_values[i] - base) >> shift
        place = ends[b]
        ends[b], values[place], order[place] = place + 1, old_values[i], old_order[i]
    return True


cdef inline void insertion_sort(
    int64_t* values, int64_t* order, int64_t start, int64_t stop
) noexcept nogil:
    cdef int64_t i, place, value = values[start], row = order[start], swap, next_value, next_row
    # A pass of bubble sort, which needs no branch, spares insertion most of its wrong guesses.
    for i in range(start + 1, stop):
        next_value, next_row = values[i], order[i]
        swap = (row ^ next_row) & -<int64_t>(value > next_value)
        values[i - 1], order[i - 1] = min(value, next_value), row ^ swap
        value, row = max(value, next_value), next_row ^ swap
    values[stop - 1], order[stop - 1] = value, row
    for i in range(start + 1, stop):
        place, value, row = i, values[i], order[i]
        while place > start and values[place - 1] > value:
            values[place], order[place] = values[place - 1], order[place - 1]
            place -= 1
        values[place], order[place] = value, row


cdef inline void settle_ties(Rows rows, Task task, Room* room) noexcept nogil:
    """Flag where a sorted task's values change, and send each run of ties to its next column."""
    cdef int64_t tie_start = task.start, i, tied
    cdef const int64_t* next_keys = rows.keys + (task.column + 1) * rows.stride
    for i in range(task.start + 1, task.stop + 1):
        if i == task.stop or rows.values[i] != rows.values[i - 1]:
            rows.is_new[tie_start] = True
            if i - tie_start > 1 and task.column + 1 < rows.n_objectives:
                for tied in range(tie_start, i):
                    rows.values[tied] = next_keys[rows.order[tied]]
                push(room, tie_start, i, task.column + 1, False)
            tie_start = i
