# Which lanes' sums can be trusted. The processor's flags are one for all lanes, so when they are
# raised, each lane is judged by its own values, as `../underflow.pxi` describes. One that
# fails is left to the kernels for single sentences, and the others keep their results.
#
# Needs
#   bits.pxi: dropped_if, first_bits
#   weights.pxi: RuleWeights
#   underflow.pxi: AGREEMENT, FLOOR
#   types.pxi: MOST_LANES
#   vectors.pxi: lane_of
#   grammar.pxi: LaneRules
#   chart.pxi: Lanes
#   inside.pxi: at_root, fill_inside
#   outside.pxi: fill_outside, term_count

cdef bint outside_is_whole(LaneRules g, Lanes c, Py_ssize_t lane) noexcept nogil:
    """Whatever the outside pass loses is missing from the counts of the words below it."""
    cdef Py_ssize_t i, tag, rule
    cdef double total
    for i in range(c.lengths[lane]):
        total = 0
        for tag in range(g.n_tags):
            total += term_count(<Doubles*>NULL, g, c, i, tag, lane)
        if not fabs(total - 1) <= 10 * AGREEMENT:
            return False
    for rule in range(g.n_rules - g.first_unary if fp_raised() & OVERFLOWED else 0):
        if not lane_of(<Doubles*>c.counts + rule, lane) < INFINITY:
            return False
    return True


cdef int scaled_sums(
    LaneRules g, RuleWeights w, Lanes c, bint with_outside, double* totals
) except -1 nogil:
    """Fill in each lane's scaled total, and return the lanes in which all is exact."""
    cdef Doubles* kind = <Doubles*>NULL
    cdef double[MOST_LANES] seeds
    cdef lanes_t exact = first_bits(c.n_sentences)
    cdef Py_ssize_t lane
    fp_watch()
    fill_inside(kind, &w.mantissas[0], 0, g, c)
    cdef int errors = fp_raised() | w.range_errors
    for lane in range(c.n_sentences):
        totals[lane] = at_root(kind, g, c, lane)
        exact = dropped_if(exact, lane, errors and not 0 < totals[lane] < INFINITY)

    if with_outside:
        fp_watch()
        for lane in range(c.n_sentences):
            seeds[lane] = 1 / totals[lane] if exact >> lane & 1 and totals[lane] > 0 else 0
        fill_outside(<Doubles*>NULL, &w.mantissas[0], g, c, seeds)
        for lane in range(c.n_sentences if fp_raised() else 0):
            if exact >> lane & 1 and totals[lane] > 0:
                exact = dropped_if(exact, lane, not outside_is_whole(g, c, lane))

    if errors & UNDERFLOWED and exact:
        fill_inside(kind, &w.mantissas[0], FLOOR, g, c)
        for lane in range(c.n_sentences):
            if exact >> lane & 1:
                exact = dropped_if(
                    exact, lane, not at_root(kind, g, c, lane) <= totals[lane] * (1 + AGREEMENT)
                )
    return exact
