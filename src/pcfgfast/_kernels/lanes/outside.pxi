# The outside pass and the expected counts of each lane: the inside pass run backwards. For each use
# of A -> B C over i < k < j,
#
#     outside(B, i, k) += outside(A, i, j) w inside(C, k, j)
#     outside(C, k, j) += outside(A, i, j) w inside(B, i, k)
#     count(A -> B C)  += outside(A, i, j) w inside(B, i, k) inside(C, k, j)
#
# and likewise for rules with one child. Seeded with 1 / total, the counts are expectations.
#
# Needs
#   sparse/grammar.pxi: Rules
#   vectors.pxi: MOST_LANES, VECTOR_BYTES, Vector, lane_of, plus, set_lane, times, weight_of
#   chart.pxi: LaneUse, Lanes
#   plan.pxi: choose_uses
#   inside.pxi: root_of

cdef inline Vector exchange(
    const Vector* parent_out, Vector factor, const Vector* child_in, Vector* child_out,
    Py_ssize_t length,
) noexcept nogil:
    """child_out += factor parent_out. Return the sum over j of parent_out child_in."""
    cdef Vector around = times(parent_out[0], child_in[0]), above
    cdef Py_ssize_t d
    child_out[0] = plus(child_out[0], times(factor, parent_out[0]))
    for d in range(1, length):
        above = parent_out[d]
        around = plus(around, times(above, child_in[d]))
        child_out[d] = plus(child_out[d], times(factor, above))
    return around


cdef int spread_binary(
    Vector* outside, const void* weights, Rules g, Lanes c, Py_ssize_t i, Py_ssize_t k,
    Py_ssize_t kind,
) except -1 nogil:
    cdef const Vector* left_in = <Vector*>c.inside + c.row_start[i] + k - i - 1
    cdef Vector* left_out = outside + c.row_start[i] + k - i - 1
    cdef const Vector* right_in = <Vector*>c.inside + c.row_start[k]
    cdef Vector* right_out = outside + c.row_start[k]
    cdef const Vector* parent_out = left_out + 1
    cdef Vector* counts = <Vector*>c.counts
    cdef Py_ssize_t length = c.n - k if kind in (WIDE_WIDE, WORD_WIDE) else 1
    cdef Py_ssize_t count = choose_uses(g, c, i, k, kind), first_rule = g.first_unary
    cdef Vector weight, factor, around
    cdef LaneUse use
    for use in c.chosen[:count]:  # for each A -> B C
        weight = weight_of(outside, weights, use.rule)
        factor = times(weight, left_in[use.left])
        around = exchange(  # for each j
            parent_out + use.parent, factor, right_in + use.right, right_out + use.right, length
        )
        left_out[use.left] = plus(left_out[use.left], times(weight, around))
        counts[use.rule - first_rule] = plus(counts[use.rule - first_rule], times(factor, around))
    return c.watch.spend(16 * (count + 1) * (length + 8))


cdef inline void spread_one_child(
    Vector* outside, const void* weights, Rules g, Lanes c, Py_ssize_t i, Py_ssize_t d,
    Py_ssize_t kind, Py_ssize_t length,
) noexcept nogil:
    """For one list, and `length` ends j from i + 1 + d on."""
    cdef const Vector* cell_in = <Vector*>c.inside + c.row_start[i] + d
    cdef Vector* cell_out = outside + c.row_start[i] + d
    cdef Vector* counts = <Vector*>c.counts
    cdef const LaneUse* use = c.list_at(i, kind + 1)
    cdef const LaneUse* first = c.list_at(i, kind)
    cdef Py_ssize_t first_rule = g.first_unary
    cdef Vector weight, around
    while use > first:  # parents come before their children
        use -= 1
        weight = weight_of(outside, weights, use.rule)
        around = exchange(
            cell_out + use.parent, weight, cell_in + use.left, cell_out + use.left, length
        )
        counts[use.rule - first_rule] = plus(counts[use.rule - first_rule], times(weight, around))


cdef int fill_outside(
    Vector* outside, const void* weights, Rules g, Lanes c, const double* seeds
) except -1 nogil:
    """Fill `c.outside`, and `c.counts` for all but the lexical rules."""
    cdef Py_ssize_t i, k, kind, lane
    memset(outside, 0, c.row_start[c.n] * VECTOR_BYTES)
    memset(c.counts, 0, (g.n_rules - g.first_unary) * VECTOR_BYTES)
    for lane in range(c.n_sentences):
        if root_of(g, c, lane) >= 0:
            set_lane(outside + root_of(g, c, lane), lane, seeds[lane])
    for i in range(c.n):
        spread_one_child(outside, weights, g, c, i, 0, HOOK_WORD, 1)
        spread_one_child(outside, weights, g, c, i, 0, HOOK_WIDE, c.n - i)
        for k in range(c.n, i, -1):
            if k < c.n:
                for kind in range(WIDE_WIDE, UNARY_FIRST if k == i + 1 else WORD_WIDE):
                    spread_binary(outside, weights, g, c, i, k, kind)
            spread_one_child(
                outside, weights, g, c, i, k - i - 1, UNARY_FIRST if k == i + 1 else UNARY_WIDE, 1
            )
    return 0


cdef inline double term_count(
    const Vector* outside, Rules g, Lanes c, Py_ssize_t i, Py_ssize_t tag, Py_ssize_t lane
) noexcept nogil:
    """The expected number of times that a lane's word i has a tag."""
    cdef int32_t slot = c.slot_of(g, i, g.tags[tag])
    if slot < 0:
        return 0
    cdef double term = lane_of(<Vector*>c.terms + i * g.n_tags + tag, lane)
    return term * c.gain[i * MOST_LANES + lane] * lane_of(outside + c.row_start[i] + slot, lane)
