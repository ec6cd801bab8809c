# Decides, from the words alone, which symbols each row can use, and so how big the chart is.
#
# A symbol can only be part of a parse at row i if it can begin with word i and come after word
# i - 1. One that is never a left child must also be the right child of a rule that an earlier row
# can use. Leaving out the others changes no parse, total or count.
#
# An inside value depends on the span's own words alone, so COMPLETE keeps just the first of these
# conditions. An outside value depends on the other words alone, so GAPS keeps all but the first.
#
# Needs
#   bits.pxi: dropped_if, first_bits, kept_if, slot_if, without_lowest
#   semiring.pxi: BLOCK, value_t
#   vectors.pxi: padded
#   grammar.pxi: Rules
#   rows.pxi: Rows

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
        classes = without_lowest(classes)


cdef inline uint64_t classes_at(Rules g, Rows c, Py_ssize_t i) noexcept nogil:
    return g.word_classes[c.words[i]] if i >= 0 else SENTENCE_START


cdef inline uint64_t whole_group(Rules g, Py_ssize_t group) noexcept nogil:
    return first_bits(g.group_rules[group + 1] - g.group_rules[group])


cdef Py_ssize_t list_members(Rules g, Rows c, Py_ssize_t i, int32_t* members) noexcept nogil:
    """Write the symbols that row i can use, in ascending order, and return their number."""
    cdef Py_ssize_t w, count = 0
    cdef uint64_t bits
    unite(g.begins_with, classes_at(g, c, i), &c.begin_bits[0])
    unite(g.comes_after, classes_at(g, c, i - 1), &c.after_bits[0])
    for w in range(g.begins_with.shape[1]):
        bits = c.after_bits[w] if c.entries == GAPS else c.begin_bits[w]
        if c.entries == USEFUL:
            bits &= c.after_bits[w]
        while bits:
            members[count] = 64 * w + lowest_bit(bits)
            count += 1
            bits = without_lowest(bits)
    return count


cdef double chart_bytes(Rules g, double n, double values, bint with_outside) noexcept nogil:
    cdef double tables = n * (4 * g.n_symbols + 16 * g.n_groups)
    return sizeof(value_t) * values * (1 + with_outside) + tables


cdef double measure(Rules g, Rows c, bint with_outside) except -1 nogil:
    """The bytes that the chart would take at most."""
    cdef Py_ssize_t i
    cdef double values = 0, row
    for i in range(c.n):
        row = <double>list_members(g, c, i, &c.members[0]) * padded(c.n - i)
        if row >= 2.0 ** 31:  # slots are 32-bit offsets
            return INFINITY
        values += row
        c.watch.spend(8 * g.n_symbols)
    return chart_bytes(g, c.n, values, with_outside)


cdef inline uint64_t with_slots(
    uint64_t rules, const int32_t* symbols, const int32_t* slots
) noexcept nogil:
    """Those of a group's rules whose entry in `symbols` has a slot."""
    cdef uint64_t bit, rest = rules
    while rest:
        bit = lowest_bit(rest)
        rules = dropped_if(rules, bit, slots[symbols[bit]] < 0)
        rest = without_lowest(rest)
    return rules


cdef void predict(Rules g, Rows c, Py_ssize_t i, const uint64_t* begun) noexcept nogil:
    """Find the rules whose right child may start at i, and mark those children as `reached`."""
    cdef uint64_t* waiting = &c.waiting[i * g.n_groups]
    cdef uint8_t* reached = &c.reached[0]
    cdef uint64_t rules, previous = classes_at(g, c, i - 1)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* children
    cdef Py_ssize_t group, rule
    cdef bint can_end_here
    unite(g.right_begins_with, classes_at(g, c, i), waiting)
    if c.entries == COMPLETE:
        memset(reached, True, g.n_symbols)
        return
    cdef const uint64_t* usable_before = &c.usable[(i - 1) * g.n_groups]
    for group in range(g.n_groups):
        if c.entries == GAPS:
            waiting[group] = whole_group(g, group)
        if group < g.n_wide_groups:
            can_end_here = g.ending_classes[g.group_left[group]] & previous != 0
            waiting[group] &= kept_if(begun[group], can_end_here)
        else:  # the left child is one word, so the parent starts in the row just before
            waiting[group] &= usable_before[group]
        rules, children = waiting[group], &g.right[0] + g.group_rules[group]
        while rules:
            reached[children[lowest_bit(rules)]] = True
            rules = without_lowest(rules)
    children = &g.left[0]
    for rule in range(g.first_hook, g.n_rules):
        reached[children[rule]] |= reached[parent[rule]]


cdef void mark_usable(Rules g, Rows c, Py_ssize_t i, uint64_t* begun) noexcept nogil:
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef uint64_t* usable = &c.usable[i * g.n_groups]
    cdef Py_ssize_t group
    unite(g.parent_comes_after, classes_at(g, c, i - 1), usable)
    for group in range(g.n_groups):
        if c.entries == COMPLETE:
            usable[group] = whole_group(g, group)
        if c.weighted_in_group is not None:
            usable[group] &= c.weighted_in_group[group]
        usable[group] = kept_if(usable[group], slots[g.group_left[group]] >= 0)
        usable[group] = with_slots(usable[group], &g.parent[g.group_rules[group]], slots)
        begun[group] |= usable[group]


cdef void assign_slots(Rules g, Rows c) noexcept nogil:
    cdef Py_ssize_t i, m, count, length
    cdef const uint8_t* reached = &c.reached[0]
    cdef int32_t* members = &c.members[0]
    cdef uint64_t* begun = &c.applied[0]  # the rules that any row so far can use
    cdef int32_t* slots
    memset(begun, 0, g.n_groups * sizeof(uint64_t))
    c.row_start[0] = 0
    for i in range(c.n):
        memcpy(&c.reached[0], &g.is_corner[0], g.n_symbols)
        if i > 0 or c.entries == COMPLETE:
            predict(g, c, i, begun)
        slots, count, length = c.slots_of(g, i), 0, padded(c.n - i)
        memset(slots, -1, g.n_symbols * sizeof(int32_t))
        for m in range(list_members(g, c, i, members)):
            slots[members[m]] = slot_if(count * length, reached[members[m]])
            count += reached[members[m]]
        c.row_start[i + 1] = c.row_start[i] + count * length
        mark_usable(g, c, i, begun)


cdef bint all_known(const int32_t* words, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if words[i] < 0:
            return False
    return True


cdef int load_words(
    Rules g, Rows c, const int32_t* words, Py_ssize_t n, Py_ssize_t rows
) except -1 nogil:
    cdef Py_ssize_t i
    c.reserve_tables(g, n, rows)
    c.n = n
    for i in range(n):
        c.words[i] = words[n - 1 - i if g.mirrored else i]
    return 0


cdef double excess(
    Rules g, Rows c, const int32_t* words, Py_ssize_t n, bint with_outside, double max_bytes
) except -1 nogil:
    """0 if a sentence's chart fits, and otherwise the bytes that it would take."""
    cdef double most_values = <double>g.n_symbols * n * (n + 2 * BLOCK) / 2
    cdef double needed = chart_bytes(g, n, most_values, with_outside)
    if needed > max_bytes or most_values >= 2.0 ** 31:
        load_words(g, c, words, n, 1)
        needed = measure(g, c, with_outside)
        if needed > max_bytes or needed == INFINITY:
            return needed
    return 0


cdef double prepare(
    Rules g, Rows c, const int32_t* words, Py_ssize_t n, bint with_outside, double max_bytes
) except -1 nogil:
    """Set the chart up for a sentence and return 0, or return its `excess`."""
    cdef double needed = excess(g, c, words, n, with_outside, max_bytes)
    if not needed:
        load_words(g, c, words, n, n)
        assign_slots(g, c)
        c.reserve_values(with_outside)
    return needed
