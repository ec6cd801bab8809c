"""Decides, from the tags alone, which symbols each row can use, and so how big the chart is.

A symbol can only be part of a parse at row i if it can begin with a tag of position i and come
after one of i - 1. One that is never a left child must also be the right child of a rule that an
earlier row can use. Leaving out the others changes no parse, total or count.

An inside value depends on the span's own words alone, so COMPLETE keeps just the first of these
conditions. An outside value depends on the other words alone, so GAPS keeps all but the first.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from pcfgfast._passes.bits cimport first_bits, kept_if, slot_if
from pcfgfast._passes.rows.chart cimport COMPLETE, GAPS, USEFUL
from pcfgfast._passes.simd cimport VECTOR_BYTES
from pcfgfast._passes.text cimport classes_of, position_at

cdef uint64_t SENTENCE_START = <uint64_t>1 << 63  # the class of what comes before the first word


cdef void unite(const uint64_t[:, ::1] sets, uint64_t classes, uint64_t* united) noexcept nogil:
    """The union of the sets of some classes of tags."""
    cdef Py_ssize_t k, size = sets.shape[1]
    cdef const uint64_t* members
    memset(united, 0, size * sizeof(uint64_t))
    while classes and size:
        members = &sets[lowest_bit(classes), 0]
        for k in range(size):
            united[k] |= members[k]
        classes = without_lowest(classes)


cdef inline uint64_t classes_before(RowChart chart, Py_ssize_t i) noexcept nogil:
    return chart.classes[i - 1] if i else SENTENCE_START


cdef inline uint64_t whole_group(RowGrammar g, Py_ssize_t group) noexcept nogil:
    return first_bits(g.group_rules[group + 1] - g.group_rules[group])


cdef Py_ssize_t list_members(RowGrammar g, RowChart chart, Py_ssize_t i) noexcept nogil:
    """Write the symbols that row i can use, in ascending order, and return their number."""
    cdef int32_t* members = &chart.members[0]
    cdef Py_ssize_t k, count = 0
    cdef uint64_t bits
    unite(g.begins_with, chart.classes[i], &chart.begin_bits[0])
    unite(g.comes_after, classes_before(chart, i), &chart.after_bits[0])
    for k in range(g.begins_with.shape[1]):
        bits = chart.after_bits[k] if chart.coverage == GAPS else chart.begin_bits[k]
        if chart.coverage == USEFUL:
            bits &= chart.after_bits[k]
        while bits:
            members[count] = 64 * k + lowest_bit(bits)
            count += 1
            bits = without_lowest(bits)
    return count


cdef void predict(RowGrammar g, RowChart chart, Py_ssize_t i, const uint64_t* begun) noexcept nogil:
    """Find the rules whose right child may start at i, and mark those children as `reached`."""
    cdef uint64_t* waiting = &chart.waiting[i * g.n_groups]
    cdef uint8_t* reached = &chart.reached[0]
    cdef uint64_t rules, previous = classes_before(chart, i)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* children
    cdef Py_ssize_t group, rule
    cdef bint can_end_here
    unite(g.right_begins_with, chart.classes[i], waiting)
    if chart.coverage == COMPLETE:
        memset(reached, True, g.n_symbols)
        return
    cdef const uint64_t* usable_before = &chart.usable[(i - 1) * g.n_groups]
    for group in range(g.n_groups):
        if chart.coverage == GAPS:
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


cdef void mark_usable(RowGrammar g, RowChart chart, Py_ssize_t i, uint64_t* begun) noexcept nogil:
    cdef const int32_t* slots = chart.slots_of(g, i)
    cdef uint64_t* usable = &chart.usable[i * g.n_groups]
    cdef Py_ssize_t group
    unite(g.parent_comes_after, classes_before(chart, i), usable)
    for group in range(g.n_groups):
        if chart.coverage == COMPLETE:
            usable[group] = whole_group(g, group)
        if g.weighted_in_group is not None:
            usable[group] &= g.weighted_in_group[group]
        usable[group] = kept_if(usable[group], slots[g.group_left[group]] >= 0)
        usable[group] = with_slots(usable[group], &g.parent[g.group_rules[group]], slots)
        begun[group] |= usable[group]


cdef void assign_slots(RowGrammar g, RowChart chart) noexcept nogil:
    cdef Py_ssize_t i, m, count, length
    cdef const uint8_t* reached = &chart.reached[0]
    cdef const int32_t* members = &chart.members[0]
    cdef uint64_t* begun = &chart.applied[0]  # the rules that any row so far can use
    cdef int32_t* slots
    memset(begun, 0, g.n_groups * sizeof(uint64_t))
    chart.row_start[0] = 0
    for i in range(chart.n):
        memcpy(&chart.reached[0], &g.is_corner[0], g.n_symbols)
        if i > 0 or chart.coverage == COMPLETE:
            predict(g, chart, i, begun)
        slots, count, length = chart.slots_of(g, i), 0, chart.vector_length(i)
        memset(slots, -1, g.n_symbols * sizeof(int32_t))
        for m in range(list_members(g, chart, i)):
            slots[members[m]] = slot_if(count * length, reached[members[m]])
            count += reached[members[m]]
        chart.row_start[i + 1] = chart.row_start[i] + count * length
        mark_usable(g, chart, i, begun)


cdef int load(RowGrammar g, RowChart chart, Sentence sentence, Py_ssize_t rows) except -1 nogil:
    cdef Py_ssize_t i
    chart.reserve_tables(g, sentence.n, rows)
    chart.sentence, chart.n = sentence, sentence.n
    for i in range(sentence.n):
        chart.classes[i] = classes_of(position_at(sentence, i), &g.tag_classes[0])
    return 0


cdef double chart_bytes(RowGrammar g, RowChart chart, double n, double n_values) noexcept nogil:
    cdef double tables = n * (4 * g.n_symbols + 16 * g.n_groups)
    return chart.value_size * n_values * (1 + chart.has_outside) + tables


cdef double excess(
    RowGrammar g, RowChart chart, Sentence sentence, double max_bytes
) except -1 nogil:
    """0 if a sentence's chart fits, and otherwise the bytes that it would take."""
    cdef Py_ssize_t i, n = sentence.n, block = VECTOR_BYTES // chart.value_size
    cdef double needed, row_size, n_values = <double>g.n_symbols * n * (n + 2 * block) / 2
    if chart_bytes(g, chart, n, n_values) <= max_bytes and n_values < 2.0 ** 31:
        return 0  # even if every row had every symbol
    load(g, chart, sentence, 1)
    n_values = 0
    for i in range(n):
        row_size = <double>list_members(g, chart, i) * chart.vector_length(i)
        if row_size >= 2.0 ** 31:  # slots are 32-bit offsets
            return INFINITY
        n_values += row_size
        chart.watch.spend(8 * g.n_symbols)
    needed = chart_bytes(g, chart, n, n_values)
    return needed if needed > max_bytes else 0


cdef double prepare(
    RowGrammar g, RowChart chart, Sentence sentence, double max_bytes
) except -1 nogil:
    """Set the chart up for a sentence and return 0, or return its `excess`."""
    cdef double needed = excess(g, chart, sentence, max_bytes)
    if needed:
        return needed
    load(g, chart, sentence, sentence.n)
    assign_slots(g, chart)
    cdef int64_t n_bytes = chart.row_start[chart.n] * chart.value_size + VECTOR_BYTES
    chart.inside.reserve(n_bytes)
    if chart.has_outside:
        chart.outside.reserve(n_bytes)
    return 0
