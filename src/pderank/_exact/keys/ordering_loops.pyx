# Built for each instruction set.
"""The loops of `ordering`."""

from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memchr, memcpy, memset

from pderank._machine.interrupts cimport spend
from pderank._machine.words cimport allocate, leading_zeros, prefetch_far


cdef enum:
    SHORT = 24  # Insertion sorts this many rows sooner than a spread does.
    SPARE_BITS = 6  # A prefix has this many more bits than it takes to count the rows.
    MOST_DIGIT_BITS = 11  # More streams of writes fall out of the cache.
    PLACE_BITS = 42  # A *word* is a row's prefix, of two digits, and then its place.

# Places whose rows tie in every column before `column`.
cdef struct Task:
    int64_t start, stop, column

cdef struct Room:
    uint64_t* words
    uint64_t* spare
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


def fill_places(const int64_t[:, ::1] keys, const int64_t[::1] rows, int32_t[:, ::1] places):
    """Give each of `rows` its place in a stable sort of each objective's keys alone."""
    cdef int64_t n_rows = rows.shape[0], i, j
    cdef int64_t[2] bounds = [0, n_rows]
    cdef int64_t* room = <int64_t*>allocate(3 * n_rows, sizeof(int64_t))
    cdef Rows alone = Rows(room, 1, 0, room, room + n_rows, <uint8_t*>(room + 2 * n_rows))
    try:
        with nogil:
            for j in range(keys.shape[0]):
                for i in range(n_rows):
                    alone.values[i], alone.order[i] = keys[j, rows[i]], i
                sort_stretches(alone, bounds, 1)
                for i in range(n_rows):
                    places[j, alone.order[i]] = i
    finally:
        free(room)


cdef int sort_stretches(Rows rows, const int64_t* bounds, int64_t n_stretches) except -1 nogil:
    cdef int64_t longest = 0, steps = 0, s
    cdef Room room = Room(NULL, NULL, NULL, 0)
    cdef Task task
    for s in range(n_stretches):
        longest = max(longest, bounds[s + 1] - bounds[s])
    try:
        room.words = <uint64_t*>allocate(longest, sizeof(uint64_t))
        room.spare = <uint64_t*>allocate(longest, sizeof(uint64_t))
        room.tasks = <Task*>allocate(longest + 1, sizeof(Task))
        for s in range(n_stretches):
            push(&room, bounds[s], bounds[s + 1], 0)
            while room.n_tasks:
                room.n_tasks -= 1
                task = room.tasks[room.n_tasks]
                spend(&steps, task.stop - task.start)
                if task.stop - task.start <= SHORT:
                    insertion_sort(rows.values, rows.order, task.start, task.stop)
                    settle_ties(rows, task, &room)
                elif not spread(rows, task, &room):
                    pass_on(rows, task, &room)
    finally:
        free(room.words)
        free(room.spare)
        free(room.tasks)
    return 0


cdef inline void push(Room* room, int64_t start, int64_t stop, int64_t column) noexcept nogil:
    room.tasks[room.n_tasks] = Task(start, stop, column)
    room.n_tasks += start < stop


cdef inline bint spread(Rows rows, Task task, Room* room) noexcept nogil:
    """Order by prefix, and leave a task for each that rows share. False if all values tie."""
    cdef int64_t count = task.stop - task.start, first, place, i
    cdef int digit_bits = min((bit_length(count) + SPARE_BITS) // 2, <int>MOST_DIGIT_BITS)
    cdef int64_t* values = rows.values + task.start
    cdef int64_t* order = rows.order + task.start
    cdef uint8_t* is_new = rows.is_new + task.start
    cdef uint64_t* words = room.words
    cdef uint64_t* spare = room.spare
    if not make_words(values, count, 2 * digit_bits, words):
        return False
    if sort_words(words, count, digit_bits, spare) == spare:
        words, spare = spare, words
    is_new[0] = True
    for i in range(1, count):
        is_new[i] = (words[i] ^ words[i - 1]) >> PLACE_BITS != 0
    for i in range(count):
        place = words[i] & ((1ULL << PLACE_BITS) - 1)
        spare[i], words[i] = values[place], order[place]
    memcpy(values, spare, count * sizeof(int64_t))
    memcpy(order, words, count * sizeof(int64_t))
    first = find(is_new, False, 0, count)
    while first < count:
        i = find(is_new, True, first, count)
        push(room, task.start + first - 1, task.start + i, task.column)
        if i - first < SHORT and task.column + 1 < rows.n_objectives:
            for place in range(first - 1, i):  # So few rows would each wait for their next key.
                prefetch_far(rows.keys + (task.column + 1) * rows.stride + order[place])
        first = find(is_new, False, i, count)
    return True


cdef inline int64_t find(
    const uint8_t* flags, bint flag, int64_t start, int64_t stop
) noexcept nogil:
    """The first place from `start` that has this flag, or else `stop`."""
    cdef const uint8_t* found = <const uint8_t*>memchr(flags + start, flag, stop - start)
    return found - flags if found else stop


cdef inline int bit_length(uint64_t number) noexcept nogil:
    return 64 - leading_zeros(number | 1)


cdef inline bint make_words(
    const int64_t* values, int64_t count, int prefix_bits, uint64_t* words
) noexcept nogil:
    """A *prefix* is the leading bits of a value's offset from the least. False if all tie."""
    cdef int64_t least = values[0], greatest = least, i
    cdef uint64_t after_zero = UINT64_MAX, before_zero = 0, offset
    for i in range(count):
        least, greatest = min(least, values[i]), max(greatest, values[i])
        after_zero = min(after_zero, <uint64_t>values[i])
        before_zero = max(before_zero, <uint64_t>values[i])
    if least == greatest:
        return False
    # Nearly all the keys between a negative float and a positive one are those of tiny numbers.
    cdef uint64_t gap = after_zero - before_zero - 1 if least < 0 <= greatest else 0
    cdef int shift = max(bit_length(<uint64_t>greatest - <uint64_t>least - gap) - prefix_bits, 0)
    for i in range(count):
        offset = <uint64_t>values[i] - <uint64_t>least - (gap & <uint64_t>(~values[i] >> 63))
        words[i] = offset >> shift << PLACE_BITS | <uint64_t>i
    return True


cdef inline uint64_t* sort_words(
    uint64_t* words, int64_t count, int digit_bits, uint64_t* spare
) noexcept nogil:
    """Deal the words by their low digit, and then by their high one; return where they end up."""
    cdef int64_t[1 << 11] low, high
    cdef int64_t n_digits = 1 << digit_bits, n_low = 0, n_high = 0, i
    cdef uint64_t mask = n_digits - 1, word
    cdef int high_shift = PLACE_BITS + digit_bits
    memset(low, 0, n_digits * sizeof(int64_t))
    memset(high, 0, n_digits * sizeof(int64_t))
    for i in range(count):
        word = words[i]
        low[word >> PLACE_BITS & mask] += 1
        high[word >> high_shift] += 1
    cdef bint low_differs = low[0] < count, high_differs = high[0] < count  # The least is 0.
    for i in range(n_digits):
        low[i], n_low = n_low, n_low + low[i]
        high[i], n_high = n_high, n_high + high[i]
    if low_differs:
        deal(words, count, PLACE_BITS, mask, low, spare)
        words, spare = spare, words
    if high_differs:
        deal(words, count, high_shift, mask, high, spare)
    return spare if high_differs else words


cdef inline void deal(
    const uint64_t* words, int64_t count, int shift, uint64_t mask, int64_t* places, uint64_t* dealt
) noexcept nogil:
    cdef int64_t place, i
    cdef uint64_t word
    for i in range(count):
        word = words[i]
        place = places[word >> shift & mask]
        places[word >> shift & mask], dealt[place] = place + 1, word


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
    """Pass on each run of equal values in a sorted task."""
    cdef int64_t tie_start = task.start, i
    for i in range(task.start + 1, task.stop + 1):
        if i == task.stop or rows.values[i] != rows.values[i - 1]:
            pass_on(rows, Task(tie_start, i, task.column), room)
            tie_start = i


cdef inline void pass_on(Rows rows, Task tied, Room* room) noexcept nogil:
    """Flag the first of some rows that tie in their column, and send them to the next."""
    cdef const int64_t* next_keys = rows.keys + (tied.column + 1) * rows.stride
    cdef int64_t i
    rows.is_new[tied.start] = True
    if tied.stop - tied.start > 1 and tied.column + 1 < rows.n_objectives:
        for i in range(tied.start, tied.stop):
            rows.values[i] = next_keys[rows.order[i]]
        push(room, tied.start, tied.stop, tied.column + 1)
