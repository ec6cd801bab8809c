# What Python calls. A sentence that is in no pack, or that the lanes do not settle, scores NaN.
#
# Needs
#   sparse/grammar.pxi: Rules
#   sparse/weights.pxi: RuleWeights
#   sparse/underflow.pxi: log_without_gains
#   bounds/weights.pxi: BoundWeights
#   bounds/search.pxi: LONGEST, Search, find_best_tree
#   vectors.pxi: MOST_LANES
#   chart.pxi: Lanes
#   plan.pxi: plan
#   inside.pxi: fill_inside
#   words.pxi: Text, add_counts, load_pack
#   guard.pxi: scaled_sums

def best_trees(Rules g not None, BoundWeights w not None, Lanes c not None, Text t not None):
    """Return the scores, the rules of all trees, and where each sentence's begin and end."""
    cdef double[::1] scores = np.full(t.offsets.shape[0] - 1, NAN)
    cdef int64_t[:, ::1] places = np.zeros((scores.shape[0], 2), np.int64)
    cdef Search search = Search(g, w, t.words.shape[0])
    cdef Py_ssize_t p, lane
    c.watch.stop = t.stop
    with c.watch, nogil:
        for p in range(t.packs.shape[0]):
            load_pack(<Bounds*>NULL, &w.bounds[0], &w.logs[0], g, c, t, p)
            if c.n > LONGEST or not plan(g, c, False, t.max_bytes):
                continue
            fill_inside(<Bounds*>c.inside, &w.bounds[0], 0, g, c)
            for lane in range(c.n_sentences):
                show_lane(search, g, c, t, lane)
                places[t.pack[lane], 0] = search.steps.count
                scores[t.pack[lane]] = find_best_tree(search, c.watch)
                places[t.pack[lane], 1] = search.steps.count
    return np.asarray(scores), search.steps.as_list(), np.asarray(places)


cdef void show_lane(Search s, Rules g, Lanes c, Text t, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t i, first = c.first[lane]
    s.n, s.slots = c.n - first, c.slots + first * g.n_symbols
    s.slot_step = s.end_step = MOST_LANES
    for i in range(s.n):
        s.words[i] = t.words[t.place(g, c, first + i, lane)]
        s.tags[i] = t.labels[t.place(g, c, first + i, lane)]
        s.rows[i] = <uint16_t*>c.inside + (c.row_start[first + i] - i - 1) * MOST_LANES + lane


def sums(
    Rules g not None, RuleWeights w not None, Lanes c not None, Text t not None,
    const double[::1] repeats=None, double[::1] counts=None,
):
    """Return the log totals. With `counts`, add each sentence's to it, times its `repeats`."""
    cdef double[::1] scores = np.full(t.offsets.shape[0] - 1, NAN)
    cdef double[MOST_LANES] totals
    cdef bint with_outside = counts is not None
    cdef Py_ssize_t p, lane
    cdef lanes_t exact, parsed
    c.watch.stop = t.stop
    with c.watch, nogil:
        for p in range(0 if w.range_errors & OVERFLOWED else t.packs.shape[0]):
            load_pack(<Doubles*>NULL, &w.mantissas[0], &w.logs[0], g, c, t, p)
            if not plan(g, c, with_outside, t.max_bytes):
                continue
            exact, parsed = scaled_sums(g, w, c, with_outside, totals), 0
            for lane in range(c.n_sentences):
                if exact >> lane & 1:
                    scores[t.pack[lane]] = log_total(g, w, c, t, lane, totals[lane])
                    parsed |= (totals[lane] > 0) << lane
            if with_outside:
                add_counts(g, c, t, parsed, &repeats[0], &counts[0])
    return np.asarray(scores)


cdef double log_total(
    Rules g, RuleWeights w, Lanes c, Text t, Py_ssize_t lane, double total
) noexcept nogil:
    cdef Py_ssize_t i, first = c.first[lane]
    cdef double result = log_without_gains(
        total, c.gain + first * MOST_LANES + lane, MOST_LANES, c.n - first
    )
    for i in range(first, c.n):
        result += w.word_scales[t.words[t.place(g, c, i, lane)]]
    return result
