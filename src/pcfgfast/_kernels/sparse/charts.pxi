# Charts for the queries to read. Sums are scaled where that is safe, and logs otherwise.
#
# An inside or outside value is given as a log, so it must not underflow at all. A posterior is a
# plain number, which only needs what was lost to be far too little to show. The upper bound grows
# at least in proportion to its floor. So if it agrees with the total even under HIGH_FLOOR, less
# than 1e-150 of the total was lost.
#
# Needs
#   semiring.pxi: LogSum, Scaled
#   grammar.pxi: Rules
#   weights.pxi: RuleWeights
#   rows.pxi: Given, Rows
#   plan.pxi: assign_slots, chart_bytes, excess, prepare
#   inside.pxi: fill_inside
#   outside.pxi: fill_outside
#   gaps.pxi: fill_gaps
#   guard.pxi: outside_is_whole, scaled_total, unscaled_total
#   passes.pxi: best_score, set_up

cdef double HIGH_FLOOR = 1e-150
cdef double LARGEST_INSIDE = 1e120  # times what an outside value can lose, this is as little


cdef bint keeps_posteriors(Scaled* ring, Rules g, Rows c) noexcept nogil:
    cdef Py_ssize_t d, n_large = 0
    cdef const double* inside = &c.inside[0]
    for d in range(c.row_start[c.n] if fp_raised() & UNDERFLOWED else 0):
        n_large += inside[d] > LARGEST_INSIDE
    return not n_large and outside_is_whole(ring, g, c)


cdef bint fill_for_posteriors(Rules g, RuleWeights w, Rows c) except -1 nogil:
    cdef Scaled scaled = Scaled(&w.mantissas[0], 0)
    cdef LogSum logs = LogSum(&w.logs[0])
    cdef double total = scaled_total(g, w, c, &c.outside[0], HIGH_FLOOR)
    if total >= 0:
        fill_outside(&scaled, g, c, 1 / total if total else 0)
        if total == 0 or keeps_posteriors(&scaled, g, c):
            return True
    total = unscaled_total(g, w, c)
    fill_outside(&logs, g, c, -total if total > -INFINITY else total)
    return False


cdef bint fill_exactly(Rules g, RuleWeights w, Rows c, Rows gaps) except -1 nogil:
    cdef Scaled scaled = Scaled(&w.mantissas[0], 0)
    cdef LogSum logs = LogSum(&w.logs[0])
    if not w.range_errors:
        fp_watch()
        fill_inside(&scaled, g, c, &c.inside[0])
        if gaps is not None and not fp_raised():
            fill_gaps(&scaled, g, c, gaps, 1)
        if not fp_raised():
            return True
    unscaled_total(g, w, c)
    if gaps is not None:
        assign_slots(g, gaps)
        fill_gaps(&logs, g, c, gaps, 0)
    return False


cdef tuple as_arrays(Rules g, Rows c, values, layers):
    slots = np.asarray(c.slots[:c.n * g.n_symbols]).reshape(c.n, -1)
    if layers is not None:
        layers = np.asarray(layers)[:len(layers) - 1].reshape(-1, g.first_base_symbol)
    return slots, np.asarray(c.row_start), np.asarray(values), layers


def chart_excess(Rules g not None, const int32_t[::1] words, double max_bytes):
    cdef Rows c = Rows()
    with c.watch:
        return excess(g, c, &words[0], words.shape[0], False, max_bytes)


def fill_chart(
    Rules g not None, RuleWeights w not None, Rows c not None, const int32_t[::1] words,
    constraint, bint best, bint with_outside, bint complete, double max_bytes, stop,
):
    """Fill a chart for one sentence of at least one word. If it is too big, return its bytes.

    Otherwise return the inside, the outside if it is asked for, and each word's log scale unless
    the values are logs. The first two are (slots, row starts, values, the brackets' layers).
    Outside values are divided by the total, unless they are `complete`.
    """
    cdef Rows gaps = Rows() if with_outside and complete else None
    cdef Py_ssize_t n = words.shape[0]
    cdef bint scaled = False
    cdef double needed = 0, taken
    set_up(c, w, COMPLETE if complete else USEFUL, False)
    c.watch.stop = stop
    with c.watch:
        with nogil:
            needed = prepare(g, c, &words[0], n, with_outside and not complete, max_bytes)
        if gaps is not None and not needed:
            set_up(gaps, w, GAPS, False)
            gaps.watch = c.watch
            taken = chart_bytes(g, n, c.row_start[n], False)
            needed = prepare(g, gaps, &words[0], n, False, max_bytes - taken)
            needed += taken if needed else 0
        if needed:
            return needed
        c.given = None if constraint is None else Given(g, constraint)
        if gaps is not None:
            gaps.given = c.given
        with nogil:
            if best:
                best_score(g, w, c)
            elif with_outside and not complete:
                scaled = fill_for_posteriors(g, w, c)
            else:
                scaled = fill_exactly(g, w, c, gaps)
    outside, layers = None, None if c.given is None else c.given.outside
    if gaps is not None:
        outside = as_arrays(g, gaps, gaps.inside, layers)
    elif with_outside:
        outside = as_arrays(g, c, c.outside, layers)
    return (
        as_arrays(g, c, c.inside, None if c.given is None else c.given.inside),
        outside,
        [w.word_scales[c.words[i]] - log(c.gain[i]) for i in range(n)] if scaled else None,
    )
