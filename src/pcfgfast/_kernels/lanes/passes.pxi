# What Python calls. A sentence that the lanes do not take, or do not settle, scores NaN.
#
# Needs
#   weights.pxi: RuleWeights
#   underflow.pxi: log_without_gains
#   types.pxi: MOST_LANES
#   grammar.pxi: LaneRules
#   chart.pxi: Lanes
#   inside.pxi: fill_inside
#   guard.pxi: scaled_sums
#   words.pxi: Text, add_counts, next_pack
#   sparse/grammar.pxi: Rules
#   bounds/weights.pxi: BoundWeights
#   searched.pxi: Searched
#   bounds/search.pxi: Search, USUAL, find_best_tree

def best_trees(
    LaneRules g not None, const uint32_t[::1] losses, Lanes c not None, Text t not None,
    Rules rules not None, BoundWeights w not None, entry_of, pair_of,
):
    """Return the scores, the `rules` of all trees, and where each sentence's begin and end."""
    cdef double[::1] scores = np.full(t.offsets.shape[0] - 1, NAN)
    cdef int64_t[:, ::1] places = np.zeros((scores.shape[0], 2), np.int64)
    cdef Search search = Search(w, Searched(c, g, w, entry_of, pair_of), t.words.shape[0], USUAL)
    cdef Py_ssize_t lane, i
    c.watch.stop = t.stop
    with c.watch, nogil:
        # The lexical rules, which are all that is read of the logs, come first in both layouts.
        while next_pack(<Bounds*>NULL, &losses[0], &w.logs[0], g, c, t, False):
            fill_inside(<Bounds*>NULL, &losses[0], 0, g, c)
            for lane in range(c.n_sentences):
                search.chart.lane, search.n = lane, c.lengths[lane]
                if search.n > USUAL:
                    continue
                for i in range(search.n):
                    search.words[i] = t.words[t.place(g, i, lane)]
                    search.tags[i] = t.labels[t.place(g, i, lane)]
                places[t.pack[lane], 0] = search.steps.count
                scores[t.pack[lane]] = find_best_tree(search, rules, c.watch)
                places[t.pack[lane], 1] = search.steps.count
    return np.asarray(scores), search.steps.as_list(), np.asarray(places)


def sums(
    LaneRules g not None, RuleWeights w not None, Lanes c not None, Text t not None,
    const double[::1] repeats=None, double[::1] counts=None,
):
    """Return the log totals. With `counts`, add each sentence's to it, times its `repeats`."""
    cdef double[::1] scores = np.full(t.offsets.shape[0] - 1, NAN)
    cdef double[MOST_LANES] totals
    cdef bint with_outside = counts is not None
    cdef Py_ssize_t lane
    cdef lanes_t exact, parsed
    c.watch.stop = t.stop
    with c.watch, nogil:
        while not w.range_errors & OVERFLOWED and next_pack(
            <Doubles*>NULL, &w.mantissas[0], &w.logs[0], g, c, t, with_outside
        ):
            exact, parsed = scaled_sums(g, w, c, with_outside, totals), 0
            for lane in range(c.n_sentences):
                if exact >> lane & 1:
                    scores[t.pack[lane]] = log_total(g, w, c, t, lane, totals[lane])
                    parsed |= (totals[lane] > 0) << lane
            if with_outside:
                add_counts(g, c, t, parsed, &repeats[0], &counts[0])
    return np.asarray(scores)


cdef double log_total(
    LaneRules g, RuleWeights w, Lanes c, Text t, Py_ssize_t lane, double total
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double result = log_without_gains(total, c.gain + lane, MOST_LANES, c.lengths[lane])
    for i in range(c.lengths[lane]):
        result += w.word_scales[t.words[t.place(g, i, lane)]]
    return result
