# Decides, from the words alone, which symbols each row can use, and so how big the chart is.
#
# A symbol can only be part of a parse at row i if it can begin with word i and come after word
# i - 1. Leaving out the others changes no parse, total or count.

cdef uint64_t SENTENCE_START = <uint64_t>1 << 63


cdef void unite(
    const uint64_t[:, ::1] sets, uint64_t classes, uint64_t* united
) noexcept nogil:
    """The union of the sets of some classes of words."""
    cdef Py_ssize_t w, n_words = sets.shape[1]
    cdef const uint64_t* members
    memset(united, 0, 8 * n_words)
    while classes and n_words:
        members = &sets[lowest_bit(classes), 0]
        for w in range(n_words):
            united[w] |= members[w]
        classes &= classes - 1


cdef inline uint64_t classes_at(Rules g, Chart c, Py_ssize_t i) noexcept nogil:
    return g.word_classes[c.words[i]] if i >= 0 else SENTENCE_START


cdef inline uint64_t whole_group(Rules g, Py_ssize_t group) noexcept nogil:
    return ~<uint64_t>0 >> (64 - g.group_rules[group + 1] + g.group_rules[group])


cdef Py_ssize_t list_members(Rules g, Chart c, Py_ssize_t i, int32_t* members) noexcept nogil:
    """Write the symbols that row i can use, in ascending order, and return their number."""
    cdef Py_ssize_t w, count = 0
    cdef uint64_t bits
    if c.complete:
        for w in range(g.n_symbols):
            members[w] = w
        return g.n_symbols
    unite(g.begins_with, classes_at(g, c, i), &c.begin_bits[0])
    unite(g.comes_after, classes_at(g, c, i - 1), &c.after_bits[0])
    for w in range(g.begins_with.shape[1]):
        bits = c.begin_bits[w] & c.after_bits[w]
        while bits:
            members[count] = 64 * w + lowest_bit(bits)
            count += 1
            bits &= bits - 1
    return count


cdef double chart_bytes(Rules g, double n, double values, bint with_outside) noexcept nogil:
    return sizeof(value_t) * values * (1 + with_outside) + 8 * n * (g.n_symbols + 2 * g.n_groups)


cdef double measure(Rules g, Chart c, bint with_outside) except -1 nogil:
    """The bytes that the chart would take. Uses one row of scratch space."""
    cdef Py_ssize_t i
    cdef double values = 0, row
    for i in range(c.n):
        row = <double>list_members(g, c, i, &c.members[0]) * padded(c.n - i)
        if row >= 2.0 ** 31:  # slots are 32-bit offsets
            return INFINITY
        values += row
        c.watch.spend(8 * g.n_symbols)
    return chart_bytes(g, c.n, values, with_outside)


cdef void assign_slots(Rules g, Chart c) noexcept nogil:
    cdef Py_ssize_t i, m, count, length
    cdef int32_t* slots
    cdef int32_t* members
    c.row_start[0] = c.members_start[0] = 0
    for i in range(c.n):
        slots, members = c.slots_of(g, i), &c.members[c.members_start[i]]
        memset(slots, -1, g.n_symbols * sizeof(int32_t))
        count, length = list_members(g, c, i, members), padded(c.n - i)
        for m in range(count):
            slots[members[m]] = m * length
        c.members_start[i + 1] = c.members_start[i] + count
        c.row_start[i + 1] = c.row_start[i] + count * length
        unite(g.parent_comes_after, classes_at(g, c, i - 1), &c.usable[i * g.n_groups])
        for m in range(g.n_groups if c.complete else 0):
            c.usable[i * g.n_groups + m] = whole_group(g, m)


cdef bint all_known(const int32_t* words, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if words[i] < 0:
            return False
    return True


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
    cdef double needed = chart_bytes(g, n, most_values, with_outside)
    if needed > max_bytes or most_values >= 2.0 ** 31:
        load_words(g, c, words, n, 1)
        needed = measure(g, c, with_outside)
        if needed > max_bytes or needed == INFINITY:
            return needed
    load_words(g, c, words, n, n)
    assign_slots(g, c)
    c.reserve_values(with_outside)
    return 0
