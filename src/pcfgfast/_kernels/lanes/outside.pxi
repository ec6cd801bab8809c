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
# Floats serve for pruning, which needs no counts.
#
# Needs
#   types.pxi: MOST_LANES, VECTOR_BYTES
#   vectors.pxi: add_product, at, lane_of, plus, set_lane, times, weight_of
#   grammar.pxi: LaneRules
#   chart.pxi: Lanes, PairUse, RuleUse, Run, Split

cdef inline int64_t spread_pairs(Vector* cell, Lanes c, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    cdef const char* left_in
    cdef const char* right_in
    cdef char* left_out
    cdef char* right_out
    cdef Py_ssize_t k
    cdef int64_t count = 0
    cdef Vector above, left, right
    cdef Split split
    cdef const char* next_cell = c.cell(i + 1, j)
    cdef PairUse use
    for k in range(i + 1, j):
        left_in, right_in, split = c.cell(i, k), c.cell(k, j), c.splits[i * c.n + k]
        left_out, right_out = c.left_cell_outside(i, k), c.column_outside + c.rows[k].start
        count += split.count
        for use in split.first[:split.count]:  # for each B C
            prefetch(next_cell)
            next_cell += 16
            above = at(cell, <char*>cell, use.pair)[0]
            left, right = at(cell, left_in, use.left)[0], at(cell, right_in, use.right)[0]
            add_product(at(cell, left_out, use.left), above, right)
            add_product(at(cell, right_out, use.right), above, left)
    return count


cdef inline void spread_rules(
    Vector* cell, const void* weights, LaneRules g, Lanes c, Py_ssize_t i, Py_ssize_t j,
    Py_ssize_t kind,
) noexcept nogil:
    cdef const Run* first = c.runs + c.rows[i].first_run[kind]
    cdef const Run* last = c.runs + c.rows[i].first_run[kind + 1] - 1
    if first > last:
        return
    cdef const char* inside = c.cell(i, j)
    cdef const RuleUse* begin = c.uses + first.first
    cdef const RuleUse* use = c.uses + last.first + last.count
    cdef Vector* counts = <Vector*>c.counts
    cdef Py_ssize_t source, rule, first_rule = g.first_unary
    cdef Vector around
    while use > begin:  # parents come before their children
        use -= 1
        source, rule = use.source, use.rule
        around = times(at(cell, <char*>cell, use.parent)[0], weight_of(cell, weights, rule))
        if Vector is Doubles:
            add_product(counts + (rule - first_rule), around, at(cell, inside, source)[0])
        at(cell, <char*>cell, source)[0] = plus(at(cell, <char*>cell, source)[0], around)


cdef inline void spread_word_rules(
    Vector* cell, const void* weights, LaneRules g, Lanes c, Py_ssize_t i, Py_ssize_t kind,
    Py_ssize_t position, char* words_out, const char* others_in, char* others_out,
) noexcept nogil:
    cdef const int64_t* first_run = c.rows[i].first_run
    cdef Vector* counts = <Vector*>c.counts
    cdef Py_ssize_t slot, first_rule = g.first_unary
    cdef Vector word, word_out, around, other
    cdef RuleUse use
    cdef Run run
    for run in (c.runs + first_run[kind])[:first_run[kind + 1] - first_run[kind]]:
        if run.lanes & c.live[position * g.n_entries + run.child]:
            slot = c.slot_of(g, position, run.child)
            word = at(cell, c.cell(position, position + 1), slot)[0]
            word_out = at(cell, words_out, slot)[0]
            for use in (c.uses + run.first)[:run.count]:
                around = times(
                    at(cell, <char*>cell, use.parent)[0], weight_of(cell, weights, use.rule)
                )
                other = times(around, at(cell, others_in, use.source)[0])
                word_out = plus(word_out, other)
                if Vector is Doubles:
                    add_product(counts + (use.rule - first_rule), other, word)
                add_product(at(cell, others_out, use.source), around, word)
            at(cell, words_out, slot)[0] = word_out


cdef int spread_cell(
    Vector* cell, const void* weights, LaneRules g, Lanes c, Py_ssize_t i, Py_ssize_t j
) except -1 nogil:
    cdef Py_ssize_t kind
    spread_rules(cell, weights, g, c, i, j, UNARY_FIRST if j == i + 1 else UNARY_WIDE)
    if j == i + 1:
        memcpy(c.left_cell_outside(i, j), cell, c.rows[i].left_size)  # for `term_count`
        return 0
    for kind in range(WORD_WIDE, WORD_WORD + (j == i + 2)):
        spread_word_rules(
            cell, weights, g, c, i, kind, i, c.left_cell_outside(i, i + 1), c.cell(i + 1, j),
            c.column_outside + c.rows[i + 1].start,
        )
    spread_word_rules(
        cell, weights, g, c, i, WIDE_WORD, j - 1, c.column_outside + c.rows[j - 1].start,
        c.cell(i, j - 1), c.left_cell_outside(i, j - 1),
    )
    spread_rules(cell, weights, g, c, i, j, WIDE_WIDE)
    return c.watch.spend(16 * spread_pairs(cell, c, i, j) + 4 * c.rows[i].size)


cdef void seed_outside(Vector* kind, LaneRules g, Lanes c, const double* seeds) noexcept nogil:
    cdef Py_ssize_t lane
    cdef int32_t root = c.slot_of(g, 0, g.start)
    memset(c.left_outside, 0, c.left_cell_outside(c.n - 1, c.n + 1) - c.left_outside)
    memset(c.counts, 0, (g.n_rules - g.first_unary) * VECTOR_BYTES)
    for lane in range(c.n_sentences if root else 0):
        set_lane(at(kind, c.left_cell_outside(0, c.lengths[lane]), root), lane, seeds[lane])


cdef void begin_column(Lanes c, Py_ssize_t j) noexcept nogil:
    """Each cell starts with what later columns have given it."""
    cdef Py_ssize_t i
    cdef char* cell
    for i in range(j):
        cell = c.column_outside + c.rows[i].start
        memcpy(cell, c.left_cell_outside(i, j), c.rows[i].left_size)
        memset(cell + c.rows[i].left_size, 0, c.rows[i].size - c.rows[i].left_size)


cdef int fill_outside(
    Vector* kind, const void* weights, LaneRules g, Lanes c, const double* seeds
) except -1 nogil:
    """Fill `c.counts` for all but the lexical rules."""
    cdef Py_ssize_t i, j
    seed_outside(kind, g, c, seeds)
    for j in range(c.n, 0, -1):
        begin_column(c, j)
        for i in range(j):
            spread_cell(<Vector*>(c.column_outside + c.rows[i].start), weights, g, c, i, j)
    return 0


cdef inline double term_count(
    Vector* kind, LaneRules g, Lanes c, Py_ssize_t i, Py_ssize_t tag, Py_ssize_t lane
) noexcept nogil:
    """The expected number of times that a lane's word i has a tag."""
    cdef int32_t slot = c.slot_of(g, i, g.tags[tag])
    if not slot:
        return 0
    cdef double term = lane_of(<Vector*>c.terms + i * g.n_tags + tag, lane)
    cdef double outside = lane_of(at(kind, c.left_cell_outside(i, i + 1), slot), lane)
    return term * c.gain[i * MOST_LANES + lane] * outside
