# What Python calls. Batches are as in `sparse/passes.pxi`.
#
# Needs
#   sparse/grammar.pxi: Rules
#   weights.pxi: BoundWeights
#   semiring.pxi: Best
#   sparse/rows.pxi: Given, Rows
#   sparse/plan.pxi: all_known, prepare
#   sparse/inside.pxi: fill_inside
#   searched.pxi: Searched
#   search.pxi: Search, find_best_tree

cdef double best_tree(Search s, Rules g, BoundWeights w, Rows c) except? -2 nogil:
    cdef Best ring = Best(&w.bounds[0])
    cdef Py_ssize_t i
    fill_inside(&ring, g, c, &c.inside[0])
    s.n = c.n
    for i in range(c.n):
        s.words[i], s.tags[i] = c.words[i], FREE if c.given is None else c.given.tags[i]
    return find_best_tree(s, g, c.watch)


def best_trees(
    Rules g not None, BoundWeights w not None, Rows c not None, const int32_t[::1] words,
    const int64_t[::1] offsets, dict constraints not None, Py_ssize_t shortest,
    Py_ssize_t longest, double max_bytes, stop,
):
    """For the sentences of these lengths, which are under 2 ** 16.

    Return scores, with NaN where there is no answer; the trees' rules; where each's begin.
    """
    cdef double[::1] scores = np.full(offsets.shape[0] - 1, NAN)
    cdef int64_t[::1] step_offsets = np.zeros(offsets.shape[0], np.int64)
    cdef Search search = Search(w, Searched(c), words.shape[0], longest)
    cdef bint has_constraints = bool(constraints), has_brackets = False
    cdef Py_ssize_t s, n
    c.given, c.watch.stop = None, stop
    with c.watch, nogil:
        for s in range(scores.shape[0]):
            n = offsets[s + 1] - offsets[s]
            if has_constraints and shortest <= n <= longest:
                with gil:
                    given = constraints.get(s)
                    has_brackets = given is not None and bool(given.brackets)
                    c.given = None if given is None or has_brackets else Given(g, given)
            if shortest <= n <= longest and not has_brackets and all_known(&words[offsets[s]], n):
                if not prepare(g, c, &words[offsets[s]], n, False, max_bytes):
                    scores[s] = best_tree(search, g, w, c)
            step_offsets[s + 1] = search.steps.count
    c.given = None
    return np.asarray(scores), search.steps.as_list(), step_offsets
