# What Python calls. Batches are as in `sparse/passes.pxi`.
#
# Needs
#   sparse/grammar.pxi: Rules, with_spare
#   semiring.pxi: Best, Known, ONE, UNITS, value_t
#   sparse/rows.pxi: Rows
#   sparse/plan.pxi: all_known, prepare
#   sparse/inside.pxi: at_root, fill_inside
#   sparse/backtrace.pxi: Steps, backtrace
#   search.pxi: as_log, search

cdef enum:
    # Rounding adds up along a sentence, and beyond this length leaves too many near ties.
    LONGEST = 128
    NODES_PER_WORD = 64


@cython.final
cdef class BoundWeights:
    """No log may be above 0, once each word's scale is taken out of its rules."""

    cdef const double[::1] logs, word_scales
    cdef const value_t[::1] bounds

    def __init__(self, logs, scaled_logs, word_scales):
        self.logs, self.word_scales = with_spare(logs), word_scales
        units = np.ceil(with_spare(scaled_logs) * UNITS)
        self.bounds = np.maximum(ONE + units, 0).astype(np.uint16)


cdef double best_score(Best* ring, Rules g, BoundWeights w, Rows c) except? -2 nogil:
    """NaN if the bounds do not settle it."""
    cdef Py_ssize_t i
    fill_inside(ring, g, c, &c.inside[0])
    if at_root(ring, g, c, &c.inside[0]) == 0:
        return NAN
    for i in range(c.n):
        ring.offsets[i + 1] = ring.offsets[i] + w.word_scales[c.words[i]]
    ring.size = 2
    while ring.size < NODES_PER_WORD * c.n:
        ring.size *= 2
    ring.budget, ring.edges = ring.size * 3 // 4, 0
    memset(ring.known, 0, ring.size * sizeof(Known))
    cdef double score = search(ring, g, c, g.start, 0, c.n, 0)
    c.watch.spend(ring.edges)
    # A tree with a part that has fallen to 0 scores no more than that part.
    return score if ring.budget >= 0 and score > as_log(ring, 1, 0, c.n) else NAN


def best_trees(
    Rules g not None, BoundWeights w not None, Rows c not None, const int32_t[::1] words,
    const int64_t[::1] offsets, const uint8_t[::1] wanted, double max_bytes, stop,
):
    """Return scores, with NaN where there is no answer; the trees' rules; where each's begin."""
    cdef double[::1] scores = np.full(wanted.shape[0], NAN), word_offsets = np.zeros(LONGEST + 1)
    cdef int64_t[::1] step_offsets = np.zeros(offsets.shape[0], np.int64)
    cdef uint64_t[::1] known = np.empty(NODES_PER_WORD * LONGEST * sizeof(Known) // 8, np.uint64)
    cdef Best ring = Best(&w.bounds[0], &w.logs[0], &word_offsets[0], <Known*>&known[0], 0, 0, 0)
    cdef Steps steps = Steps(4 * words.shape[0])
    cdef Py_ssize_t s, n
    c.watch.stop = stop
    with c.watch, nogil:
        for s in range(scores.shape[0]):
            n = offsets[s + 1] - offsets[s]
            if wanted[s] and 0 < n <= LONGEST and all_known(&words[offsets[s]], n):
                if not prepare(g, c, &words[offsets[s]], n, False, max_bytes):
                    scores[s] = best_score(&ring, g, w, c)
            if not isnan(scores[s]):
                backtrace(&ring, g, c, steps)
            step_offsets[s + 1] = steps.count
    return np.asarray(scores), steps.as_list(), step_offsets
