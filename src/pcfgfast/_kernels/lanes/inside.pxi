# The inside pass for a pack of sentences, which on `Bounds` is Viterbi:
#
#     pair(B C, i, j) = sum over i < k < j of  inside(B, i, k) inside(C, k, j)
#
#     inside(A, i, j) = sum of  term(A, i)                        if j = i + 1
#                               w(A -> B C) pair(B C, i, j)
#                               w(A -> B) inside(B, i, j)
#
# A child of one word leaves one split point, so its rules need no pair. Columns are filled from the
# left, and within one, i moves left. What the other lanes add to a row's lists adds only zeros.
#
# Needs
#   vectors.pxi: add_product, at, fill, floored, lane_of, times, weight_of, zero
#   grammar.pxi: LaneRules
#   chart.pxi: Lanes, PairUse, RuleUse, Run, Split
#   plan.pxi: list_split
#   scales.pxi: rescale

cdef inline int64_t sum_pairs(Vector* cell, Lanes c, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """The first line, which is the hottest loop. Return the number of products."""
    cdef const char* lefts
    cdef const char* rights
    cdef Py_ssize_t k
    cdef int64_t count = 0
    cdef Split split
    cdef const char* next_cell = <char*>cell
    cdef PairUse use
    for k in range(i + 1, j):
        lefts, rights, split = c.cell(i, k), c.cell(k, j), c.splits[i * c.n + k]
        count += split.count
        for use in split.first[:split.count]:  # for each B C
            prefetch(next_cell)
            next_cell -= 16
            add_product(
                at(cell, <char*>cell, use.pair), at(cell, lefts, use.left)[0],
                at(cell, rights, use.right)[0],
            )
    return count


cdef inline void add_rules(
    Vector* cell, const void* weights, double floor, Lanes c, Py_ssize_t i, Py_ssize_t kind
) noexcept nogil:
    """Rules from a pair, or from one child, in the same cell."""
    cdef const Run* first = c.runs + c.rows[i].first_run[kind]
    cdef const Run* last = c.runs + c.rows[i].first_run[kind + 1] - 1
    cdef RuleUse use
    if first <= last:
        for use in (c.uses + first.first)[:last.first + last.count - first.first]:
            add_product(
                at(cell, <char*>cell, use.parent),
                floored(weight_of(cell, weights, use.rule), floor),
                at(cell, <char*>cell, use.source)[0],
            )


cdef inline void add_word_rules(
    Vector* cell, const void* weights, double floor, LaneRules g, Lanes c, Py_ssize_t i,
    Py_ssize_t kind, Py_ssize_t position, const char* others,
) noexcept nogil:
    """Rules with one child over the word at `position`, and the other in the cell `others`."""
    cdef const int64_t* first_run = c.rows[i].first_run
    cdef const char* words = c.cell(position, position + 1)
    cdef Vector word
    cdef RuleUse use
    cdef Run run
    for run in (c.runs + first_run[kind])[:first_run[kind + 1] - first_run[kind]]:
        if run.lanes & c.live[position * g.n_entries + run.child]:
            word = at(cell, words, c.slot_of(g, position, run.child))[0]
            for use in (c.uses + run.first)[:run.count]:
                add_product(
                    at(cell, <char*>cell, use.parent),
                    floored(weight_of(cell, weights, use.rule), floor),
                    floored(times(word, at(cell, others, use.source)[0]), floor),
                )


cdef int fill_cell(
    Vector* cell, const void* weights, double floor, LaneRules g, Lanes c, Py_ssize_t i,
    Py_ssize_t j,
) except -1 nogil:
    cdef Py_ssize_t tag
    cdef int64_t work = 0
    fill(cell, floored(zero(cell), floor), c.rows[i].size)
    if j == i + 1:
        for tag in range(g.n_tags):
            if c.slot_of(g, i, g.tags[tag]):
                at(cell, <char*>cell, c.slot_of(g, i, g.tags[tag]))[0] = floored(
                    (<Vector*>c.terms)[i * g.n_tags + tag], floor
                )
    else:
        work = sum_pairs(cell, c, i, j)
        add_rules(cell, weights, floor, c, i, WIDE_WIDE)
        add_word_rules(cell, weights, floor, g, c, i, WIDE_WORD, j - 1, c.cell(i, j - 1))
        add_word_rules(cell, weights, floor, g, c, i, WORD_WIDE, i, c.cell(i + 1, j))
        if j == i + 2:
            add_word_rules(cell, weights, floor, g, c, i, WORD_WORD, i, c.cell(i + 1, j))
    add_rules(cell, weights, floor, c, i, UNARY_FIRST if j == i + 1 else UNARY_WIDE)
    if j < c.n:
        list_split(cell, g, c, i, j)
    return c.watch.spend(8 * work + 2 * c.rows[i].size)


cdef int fill_inside(
    Vector* kind, const void* weights, double floor, LaneRules g, Lanes c
) except -1 nogil:
    cdef Py_ssize_t i, j
    c.n_pair_uses = 0
    for j in range(1, c.n + 1):
        for i in range(j - 1, -1, -1):
            fill_cell(<Vector*>c.cell(i, j), weights, floor, g, c, i, j)
        if Vector is not Bounds:
            rescale(<Vector*>c.cell(0, j), floor, c, j)
    return 0


cdef inline double at_root(Vector* kind, LaneRules g, Lanes c, Py_ssize_t lane) noexcept nogil:
    cdef int32_t slot = c.slot_of(g, 0, g.start)
    return lane_of(at(kind, c.cell(0, c.lengths[lane]), slot), lane)
