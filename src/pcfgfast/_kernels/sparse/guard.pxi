# Sums are tried with scaled mantissas first. If `../underflow.pxi` does not trust the result, the
# sentence is done again with log-sum-exp for every entry.
#
# Needs
#   semiring.pxi: LogSum, Scaled
#   grammar.pxi: Rules
#   weights.pxi: RuleWeights
#   rows.pxi: Rows
#   plan.pxi: assign_slots
#   inside.pxi: at_root, fill_inside
#   outside.pxi: add_counts, count_word, fill_outside
#   underflow.pxi: AGREEMENT, FLOOR, log_without_gains

cdef double unscaled_log(double total, RuleWeights w, Rows c) noexcept nogil:
    cdef Py_ssize_t i
    cdef double result = log_without_gains(total, &c.gain[0], 1, c.n)
    for i in range(c.n):
        result += w.word_scales[c.words[i]]
    return result


cdef double scaled_total(
    Rules g, RuleWeights w, Rows c, double* spare, double floor
) except? -2 nogil:
    """Fill the scaled inside chart and return its total, or -1 if mass may have been lost.

    The upper bound, if one is needed, is computed in `spare`, which may be the chart itself.
    """
    cdef Scaled ring = Scaled(&w.mantissas[0], 0)
    if w.range_errors & OVERFLOWED:
        return -1
    fp_watch()
    fill_inside(&ring, g, c, &c.inside[0])
    cdef double lower = at_root(&ring, g, c, &c.inside[0])
    cdef int errors = fp_raised() | w.range_errors
    if not errors:
        return lower
    if errors & OVERFLOWED or lower == 0:
        return -1
    ring.floor = floor
    assign_slots(g, c)
    fill_inside(&ring, g, c, spare)
    if fp_raised() & OVERFLOWED or at_root(&ring, g, c, spare) > lower * (1 + AGREEMENT):
        return -1
    return lower


cdef double unscaled_total(Rules g, RuleWeights w, Rows c) except? -2 nogil:
    cdef LogSum ring = LogSum(&w.logs[0])
    assign_slots(g, c)
    fill_inside(&ring, g, c, &c.inside[0])
    return at_root(&ring, g, c, &c.inside[0])


cdef double log_total(Rules g, RuleWeights w, Rows c) except? -2 nogil:
    cdef double total = scaled_total(g, w, c, &c.inside[0], FLOOR)
    return unscaled_log(total, w, c) if total >= 0 else unscaled_total(g, w, c)


cdef bint outside_is_whole(Scaled* ring, Rules g, Rows c) noexcept nogil:
    """Whatever the outside pass loses is missing from the counts of the words below it."""
    cdef Py_ssize_t i
    if fp_raised() & UNDERFLOWED:
        for i in range(c.n):
            if fabs(count_word(ring, g, c, i, NULL, 0) - 1) > 10 * AGREEMENT:
                return False
    return not fp_raised() & OVERFLOWED


cdef double count_rules(
    Rules g, RuleWeights w, Rows c, double* counts, double repeats
) except? -2 nogil:
    """Add the sentence's expected counts to `counts`, and return its log total."""
    cdef Scaled scaled = Scaled(&w.mantissas[0], 0)
    cdef LogSum logs = LogSum(&w.logs[0])
    cdef double total = scaled_total(g, w, c, &c.outside[0], FLOOR)
    if total == 0:
        return -INFINITY
    if total > 0:
        fill_outside(&scaled, g, c, 1 / total)
        if outside_is_whole(&scaled, g, c):
            add_counts(&scaled, g, c, counts, repeats)
            return unscaled_log(total, w, c)
    total = unscaled_total(g, w, c)
    if total > -INFINITY:
        fill_outside(&logs, g, c, -total)
        add_counts(&logs, g, c, counts, repeats)
    return total
