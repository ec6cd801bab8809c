# Decides, from the words alone, which symbols each row can use, and so how big the chart is.
#
# A symbol can only be part of a parse at row i if it can begin with word i and come after word
# i - 1. Leaving out the others changes no parse, total or count.

cdef uint64_t SENTENCE_START = <uint64_t>1 << 63


cdef void unite(
    const uint64_t[:, ::1] sets, uint64_t classes, uint64_t* united
) noexcept nogil:
    cdef Py_ssize_t w, n_words = sets.shape[1]
    cdef const uint64_t* members
    memset(united, 0, 8 * n_words)
    while classes:
        members = &sets[lowest_bit(classes), 0]
        for w in range(n_words):
            united[w] |= members[w]
        classes &= classes - 1


cdef Py_ssize_t list_members(Rules g, Chart c, Py_ssize_t i, int32_t* members) noexcept nogil:
    """Write the symbols that row i can use, in ascending order, and return their number."""
    cdef Py_ssize_t w, count = 0
    cdef uint64_t bits
    if c.complete:
        for w in range(g.n_symbols):
            members[w] = w
        return g.n_symbols
    unite(g.begins_with, g.word_classes[c.words[i]], &c.begin_bits[0])
    unite(g.comes_after, g.word_classes[c.words[i - 1]] if i else SENTENCE_START, &c.after_bits[0])
    for w in range(g.begins_with.shape[1]):
        bits = c.begin_bits[w] & c.after_bits[w]
        while bits:
            members[count] = 64 * w + lowest_bit(bits)
            count += 1
            bits &= bits - 1
    return count


cdef inline bint can_end_before(Rules g, Chart c, Py_ssize_t symbol, Py_ssize_t k) noexcept nogil:
    return c.complete or g.ending_classes[symbol] & g.word_classes[c.words[k - 1]] != 0


cdef int64_t most_waiting(Rules g, Chart c, Py_ssize_t k) noexcept nogil:
    cdef Py_ssize_t group
    cdef int64_t count = 0
    for group in range(g.n_groups if k else 0):
        count += can_end_before(g, c, g.group_left[group], k) * (
            g.group_rules[2 * group + 2] - g.group_rules[2 * group]
        )
    return count + 1  # lists are filled without branches, which writes one entry too many


cdef double chart_bytes(
    Rules g, double n, double values, double waiting, bint with_outside
) noexcept nogil:
    return (
        8 * values * (1 + with_outside) + sizeof(Waiting) * waiting
        + n * (8 * g.n_symbols + 4 * (2 * g.n_groups + 1))
    )


cdef double measure(Rules g, Chart c, bint with_outside) except -1 nogil:
    """The bytes that the chart would take. Uses one row of scratch space."""
    cdef Py_ssize_t i
    cdef double values = 0, waiting = 0, row
    for i in range(c.n):
        row = <double>list_members(g, c, i, &c.members[0]) * padded(c.n - i)
        if row >= 2.0 ** 31:  # slots are 32-bit offsets
            return INFINITY
        values += row
        waiting += most_waiting(g, c, i)
        c.watch.spend(8 * (g.n_symbols + g.n_groups))
    return chart_bytes(g, c.n, values, waiting, with_outside)


cdef void assign_slots(Rules g, Chart c) noexcept nogil:
    cdef Py_ssize_t i, m, count, length, n_symbols = g.n_symbols
    cdef int32_t* slots
    cdef int32_t* members
    cdef int32_t earlier
    c.row_start[0] = c.members_start[0] = c.waiting_start[0] = 0
    for i in range(c.n):
        slots, members = c.slots_of(g, i), &c.members[c.members_start[i]]
        for m in range(n_symbols):
            earlier = slots[m - n_symbols] if i else NOWHERE
            slots[m] = earlier if earlier < ELSEWHERE else ELSEWHERE
        count, length = list_members(g, c, i, members), padded(c.n - i)
        for m in range(count):
            slots[members[m]] = m * length
        c.members_start[i + 1] = c.members_start[i] + count
        c.row_start[i + 1] = c.row_start[i] + count * length
        c.waiting_start[i + 1] = c.waiting_start[i] + most_waiting(g, c, i)


cdef int load_words(
    Rules g, Chart c, const int32_t* words, Py_ssize_t n, Py_ssize_t rows
) except -1 nogil:
    cdef Py_ssize_t i
    c.reserve_tables(g, n, rows)
    c.n = n
    for i in range(n):
        c.words[i] = words[n - 1 - i if g.mirrored else i]
    return 0


cdef double prepare(
    Rules g, Chart c, const int32_t* words, Py_ssize_t n, bint with_outside, double max_bytes
) except -1 nogil:
    """Set the chart up for a sentence and return 0, or return the bytes that this would take."""
    cdef double most_values = <double>g.n_symbols * n * (n + 2 * LANES) / 2
    cdef double needed = chart_bytes(g, n, most_values, <double>n * (g.n_rules + 1), with_outside)
    if needed > max_bytes or most_values >= 2.0 ** 31:
        load_words(g, c, words, n, 1)
        needed = measure(g, c, with_outside)
        if needed > max_bytes or needed == INFINITY:
            return needed
    load_words(g, c, words, n, n)
    assign_slots(g, c)
    c.reserve_values(with_outside)
    return 0
