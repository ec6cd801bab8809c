# The outside pass and the expected counts of each lane: the inside pass run backwards.
#
#     outside(B C, i, j) = sum over A of  outside(A, i, j) w(A -> B C)
#     count(A -> B C)   += outside(A, i, j) w(A -> B C) pair(B C, i, j)
#
#     outside(B, i, k)  += outside(B C, i, j) inside(C, k, j)
#     outside(C, k, j)  += outside(B C, i, j) inside(B, i, k)
#
# and likewise for rules without a pair. Seeded with 1 / total, the counts are expectations. Only
# left children get anything from later columns, so only theirs are kept for the whole chart.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from pcfgfast._passes.lanes.chart cimport (
    UNARY_FIRST, UNARY_WIDE, WIDE_WIDE, WIDE_WORD, WORD_WIDE, WORD_WORD, LaneChart, LaneGrammar,
    PairUse, RuleUse, Run, Split,
)
from pcfgfast._passes.simd cimport MOST_LANES, VECTOR_BYTES, prefetch
from pcfgfast._passes.text cimport Term, position_at
from pcfgfast._passes.vectors cimport (
    Mantissas, add_product, in_all_lanes, lane_of, place, plus, set_lane, sum_of, times, value,
    zero,
)


cdef inline int64_t spread_pairs(
    const Mantissas* pairs, LaneChart chart, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    """The last two lines. Return the number of pairs."""
    cdef const Mantissas* left_in
    cdef const Mantissas* right_in
    cdef Mantissas* left_out
    cdef Mantissas* right_out
    cdef const char* next_cell = chart.cell(i + 1, j)
    cdef Py_ssize_t k
    cdef int64_t count = 0
    cdef Mantissas above, left, right
    cdef Split split
    cdef PairUse use
    for k in range(i + 1, j):
        left_in, left_out = <Mantissas*>chart.cell(i, k), <Mantissas*>chart.outside_as_left(i, k)
        right_in, right_out = <Mantissas*>chart.cell(k, j), <Mantissas*>chart.outside_in_column(k)
        split = chart.splits[i * chart.n + k]
        count += split.count
        for use in split.first[:split.count]:  # for each B C
            prefetch(next_cell)
            next_cell += 16
            above = value(pairs, use.pair)
            left, right = value(left_in, use.left), value(right_in, use.right)
            add_product(place(left_out, use.left), above, right)
            add_product(place(right_out, use.right), above, left)
    return count


cdef inline void spread_rules(
    const Mantissas* cell, Mantissas* sources, const void* weights, LaneChart chart, Py_ssize_t i,
    Py_ssize_t j, Py_ssize_t kind,
) noexcept nogil:
    """Rules from a pair, or from one child, in the same cell."""
    cdef const Mantissas* inside = <Mantissas*>chart.cell(i, j)
    cdef const RuleUse* first = chart.uses + chart.rows[i].first_use[kind]
    cdef const RuleUse* use = chart.uses + chart.rows[i].first_use[kind + 1]
    cdef Mantissas* counts = <Mantissas*>chart.counts
    cdef Py_ssize_t source, rule
    cdef Mantissas around
    while use > first:  # parents before their children
        use -= 1
        source, rule = use.source, use.rule
        around = times(value(cell, use.parent), in_all_lanes(cell, weights, rule))
        if counts:
            add_product(counts + rule, around, value(inside, source))
        place(sources, source)[0] = plus(value(sources, source), around)


cdef inline void spread_word_rules(
    Mantissas* cell, const void* weights, LaneGrammar g, LaneChart chart, Py_ssize_t i,
    Py_ssize_t j, Py_ssize_t kind,
) noexcept nogil:
    """Rules with one child over the span's first or last word, and the other over the rest."""
    cdef Py_ssize_t slot, position = i
    cdef Mantissas* words_out = <Mantissas*>chart.outside_as_left(i, i + 1)
    cdef const Mantissas* others_in = <Mantissas*>chart.cell(i + 1, j)
    cdef Mantissas* others_out = <Mantissas*>chart.outside_in_column(i + 1)
    if kind == WIDE_WORD:
        position, words_out = j - 1, <Mantissas*>chart.outside_in_column(j - 1)
        others_in = <Mantissas*>chart.cell(i, j - 1)
        others_out = <Mantissas*>chart.outside_as_left(i, j - 1)
    cdef const Mantissas* words_in = <Mantissas*>chart.cell(position, position + 1)
    cdef const int64_t* first_run = chart.rows[i].first_run
    cdef Mantissas* counts = <Mantissas*>chart.counts
    cdef Mantissas word, word_out, around, beside
    cdef RuleUse use
    cdef Run run
    for run in chart.runs[first_run[kind]:first_run[kind + 1]]:
        if run.lanes & chart.live[position * g.n_entries + run.child]:
            slot = chart.slot_of(g, position, run.child)
            word, word_out = value(words_in, slot), value(words_out, slot)
            for use in (chart.uses + run.first)[:run.count]:
                around = times(value(cell, use.parent), in_all_lanes(cell, weights, use.rule))
                beside = times(around, value(others_in, use.source))
                word_out = plus(word_out, beside)
                if counts:
                    add_product(counts + use.rule, beside, word)
                add_product(place(others_out, use.source), around, word)
            place(words_out, slot)[0] = word_out


cdef inline int spread_cell(
    Mantissas* cell, const void* weights, LaneGrammar g, LaneChart chart, Py_ssize_t i, Py_ssize_t j
) except -1 nogil:
    cdef Mantissas* pairs = <Mantissas*>chart.pairs_outside
    cdef Py_ssize_t first_pair = chart.rows[i].symbol_size
    spread_rules(cell, cell, weights, chart, i, j, UNARY_FIRST if j == i + 1 else UNARY_WIDE)
    if j == i + 1:
        memcpy(chart.outside_as_left(i, j), cell, chart.rows[i].left_size)  # for `term_count`
        return 0
    spread_word_rules(cell, weights, g, chart, i, j, WORD_WIDE)
    if j == i + 2:
        spread_word_rules(cell, weights, g, chart, i, j, WORD_WORD)
    spread_word_rules(cell, weights, g, chart, i, j, WIDE_WORD)
    memset(place(pairs, first_pair), 0, chart.rows[i].size - first_pair)
    spread_rules(cell, pairs, weights, chart, i, j, WIDE_WIDE)
    return chart.watch.spend(16 * spread_pairs(pairs, chart, i, j) + 4 * chart.rows[i].size)


cdef inline void seed_outside(
    Mantissas* kind, LaneGrammar g, LaneChart chart, const double* seeds, bint wants_counts
) noexcept nogil:
    cdef Py_ssize_t lane
    cdef int32_t root = chart.slot_of(g, 0, g.start)
    cdef Mantissas* cell
    cdef char* end = chart.outside_as_left(chart.n - 1, chart.n + 1)
    memset(chart.left_outside, 0, end - chart.left_outside)
    if wants_counts:
        memset(chart.counts, 0, g.n_rules * VECTOR_BYTES)
    else:
        chart.counts = NULL
    if root:
        for lane in range(chart.n_sentences):
            cell = <Mantissas*>chart.outside_as_left(0, chart.sentences[lane].n)
            set_lane(place(cell, root), lane, seeds[lane])


cdef inline void begin_column(LaneChart chart, Py_ssize_t j) noexcept nogil:
    """Each cell starts with what later columns have given it."""
    cdef Py_ssize_t i, size
    cdef char* cell
    for i in range(j):
        cell = chart.outside_in_column(i)
        size = chart.rows[i].left_size
        memcpy(cell, chart.outside_as_left(i, j), size)
        memset(cell + size, 0, chart.rows[i].symbol_size - size)


cdef inline int fill_outside(
    Mantissas* kind, const void* weights, LaneGrammar g, LaneChart chart, const double* seeds,
    double* by_floor,
) except -1 nogil:
    """It also fills `chart.counts`, and adds to each lane's derivative `by_floor`, if that is
    given."""
    cdef Py_ssize_t i, j
    cdef Mantissas* cell
    cdef Mantissas column_sum
    seed_outside(kind, g, chart, seeds, True)
    for j in range(chart.n, 0, -1):
        begin_column(chart, j)
        column_sum = zero(kind)
        for i in range(j):
            cell = <Mantissas*>chart.outside_in_column(i)
            spread_cell(cell, weights, g, chart, i, j)
            if by_floor:
                column_sum = plus(column_sum, sum_of(cell, chart.rows[i].symbol_size))
        for i in range(chart.n_sentences if by_floor else 0):  # added before the gain, and after
            by_floor[i] += lane_of(&column_sum, i) * (chart.gain[(j - 1) * MOST_LANES + i] + 1)
    return 0


cdef inline double term_count(
    Mantissas* kind, LaneGrammar g, LaneChart chart, Py_ssize_t lane, Py_ssize_t i, Py_ssize_t k
) noexcept nogil:
    """The expected number of uses of term k of a lane's position i."""
    cdef Term term = position_at(chart.sentences[lane], i).terms[k]
    cdef int32_t slot = chart.slot_of(g, i, g.tags[g.tag_number[term.tag]])
    if not slot:
        return 0
    cdef double outside = lane_of(place(<Mantissas*>chart.outside_as_left(i, i + 1), slot), lane)
    return term.mantissa * chart.gain[i * MOST_LANES + lane] * outside
