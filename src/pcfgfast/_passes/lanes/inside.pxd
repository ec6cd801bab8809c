# The inside pass for a pack of sentences, which on `Bounds` is Viterbi:
#
#     pair(B C, i, j) = sum over i < k < j of  inside(B, i, k) inside(C, k, j)
#
#     inside(A, i, j) = sum of  the weight of the tag A at position i      if j = i + 1
#                               w(A -> B C) pair(B C, i, j)
#                               w(A -> B) inside(B, i, j)
#
# Rules with a child of one word are applied without a pair, since they have only one split point.
# Columns are filled from the left, and within one, i moves left. What the other lanes add to a
# row's lists adds only zeros. `weights` has a scalar of the lanes' type for each rule. For an
# upper bound, each symbol's value starts from a `floor`.

from libc.stdint cimport int32_t, int64_t, uint32_t

from pcfgfast._passes.lanes.chart cimport (
    UNARY_FIRST, UNARY_WIDE, WIDE_WIDE, WIDE_WORD, WORD_WIDE, WORD_WORD, LaneChart, LaneGrammar,
    Pair, PairUse, RuleUse, Run, Split,
)
from pcfgfast._passes.lanes.scales cimport cap_gains, choose_gains, floored, rescale
from pcfgfast._passes.simd cimport VECTOR_BYTES, Bounds, Floats, lanes_t, prefetch
from pcfgfast._passes.vectors cimport (
    Vector, add_product, fill, filled_lanes, in_all_lanes, lane_of, place, times, value, zero,
)


cdef inline int64_t sum_pairs(
    Vector* cell, LaneChart chart, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    """The first line, which is the hottest loop. Return the number of products."""
    cdef const Vector* lefts
    cdef const Vector* rights
    cdef const char* next_cell = <char*>cell  # which lies below this one, and is not yet in cache
    cdef Py_ssize_t k
    cdef int64_t count = 0
    cdef Split split
    cdef PairUse use
    for k in range(i + 1, j):
        lefts, rights = <Vector*>chart.cell(i, k), <Vector*>chart.cell(k, j)
        split = chart.splits[i * chart.n + k]
        count += split.count
        for use in split.first[:split.count]:  # for each B C
            prefetch(next_cell)
            next_cell -= 16
            add_product(place(cell, use.pair), value(lefts, use.left), value(rights, use.right))
    return count


cdef inline void add_rules(
    Vector* cell, const void* weights, LaneChart chart, Py_ssize_t i, Py_ssize_t kind
) noexcept nogil:
    """Rules from a pair, or from one child, in the same cell."""
    cdef const int64_t* first_use = chart.rows[i].first_use
    cdef Vector weight
    cdef RuleUse use
    for use in chart.uses[first_use[kind]:first_use[kind + 1]]:
        weight = in_all_lanes(cell, weights, use.rule)
        add_product(place(cell, use.parent), weight, value(cell, use.source))


cdef inline void add_word_rules(
    Vector* cell, const void* weights, LaneGrammar g, LaneChart chart, Py_ssize_t i,
    Py_ssize_t kind, Py_ssize_t position, const Vector* others,
) noexcept nogil:
    """Rules with one child over the word at `position`, and the other in the cell `others`."""
    cdef const int64_t* first_run = chart.rows[i].first_run
    cdef const Vector* words = <Vector*>chart.cell(position, position + 1)
    cdef Vector word, weight, children
    cdef RuleUse use
    cdef Run run
    for run in chart.runs[first_run[kind]:first_run[kind + 1]]:
        if run.lanes & chart.live[position * g.n_entries + run.child]:
            word = value(words, chart.slot_of(g, position, run.child))
            for use in (chart.uses + run.first)[:run.count]:
                weight = in_all_lanes(cell, weights, use.rule)
                children = times(word, value(others, use.source))
                add_product(place(cell, use.parent), weight, children)


cdef inline void add_terms(
    Vector* cell, double floor, LaneGrammar g, LaneChart chart, Py_ssize_t i
) noexcept nogil:
    cdef const Vector* terms = <Vector*>chart.terms + i * g.n_tags
    cdef Py_ssize_t tag, slot
    for tag in range(g.n_tags):
        slot = chart.slot_of(g, i, g.tags[tag])
        if slot:
            place(cell, slot)[0] = floored(terms[tag], floor)


cdef inline void list_split(
    const Vector* cell, LaneGrammar g, LaneChart chart, Py_ssize_t i, Py_ssize_t k
) noexcept nogil:
    """Once the cell (i, k) is filled: the pairs for which k can be the split point."""
    cdef const int32_t* right_slots = chart.slots + k * g.n_entries
    cdef const lanes_t* right_lanes = chart.live + k * g.n_entries
    cdef lanes_t* left_lanes = chart.built  # for each vector of the cell
    cdef PairUse* first = chart.pair_uses + chart.n_pair_uses
    cdef PairUse* use = first
    cdef Py_ssize_t m
    cdef int32_t slot = chart.rows[i].symbol_size
    cdef Pair pair
    for m in range(chart.rows[i].left_size // VECTOR_BYTES):
        left_lanes[m] = filled_lanes(cell + m)
    for pair in chart.rows[i].pairs[:chart.rows[i].n_pairs]:
        use.pair, use.left, use.right = slot, pair.left, right_slots[pair.right]
        m = <uint32_t>pair.left // VECTOR_BYTES
        use += pair.lanes & right_lanes[pair.right] & left_lanes[m] != 0
        slot += VECTOR_BYTES
    chart.splits[i * chart.n + k] = Split(first, use - first)
    chart.n_pair_uses += use - first


cdef inline int fill_cell(
    Vector* cell, const void* weights, double floor, LaneGrammar g, LaneChart chart, Py_ssize_t i,
    Py_ssize_t j,
) except -1 nogil:
    cdef const Vector* without_first
    cdef const Vector* without_last
    cdef int64_t work = 0
    cdef Py_ssize_t n_symbol_bytes = chart.rows[i].symbol_size
    cell[0] = zero(cell)
    fill(cell + 1, floored(zero(cell), floor), n_symbol_bytes - VECTOR_BYTES)
    fill(place(cell, n_symbol_bytes), zero(cell), chart.rows[i].size - n_symbol_bytes)
    if j == i + 1:
        add_terms(cell, floor, g, chart, i)
    else:
        without_first, without_last = <Vector*>chart.cell(i + 1, j), <Vector*>chart.cell(i, j - 1)
        work = sum_pairs(cell, chart, i, j)
        add_rules(cell, weights, chart, i, WIDE_WIDE)
        add_word_rules(cell, weights, g, chart, i, WIDE_WORD, j - 1, without_last)
        add_word_rules(cell, weights, g, chart, i, WORD_WIDE, i, without_first)
        if j == i + 2:
            add_word_rules(cell, weights, g, chart, i, WORD_WORD, i, without_first)
    add_rules(cell, weights, chart, i, UNARY_FIRST if j == i + 1 else UNARY_WIDE)
    if j < chart.n:
        list_split(cell, g, chart, i, j)
    return chart.watch.spend(8 * work + 2 * chart.rows[i].size)


cdef inline int fill_inside(
    Vector* kind, const void* weights, double floor, bint keeps_gains, LaneGrammar g,
    LaneChart chart,
) except -1 nogil:
    cdef Py_ssize_t i, j
    chart.n_pair_uses = 0
    for j in range(1, chart.n + 1):
        for i in range(j - 1, -1, -1):
            fill_cell(<Vector*>chart.cell(i, j), weights, floor, g, chart, i, j)
        if Vector is not Bounds:
            if not keeps_gains:
                choose_gains(kind, floor, chart, j)
                if Vector is Floats:
                    cap_gains(kind, chart, j)
            rescale(kind, floor, chart, j)
    return 0


cdef inline double at_root(
    Vector* kind, LaneGrammar g, LaneChart chart, Py_ssize_t lane
) noexcept nogil:
    cdef Vector* cell = <Vector*>chart.cell(0, chart.sentences[lane].n)
    return lane_of(place(cell, chart.slot_of(g, 0, g.start)), lane)
