# What Python calls. Sentence s of a batch is words[offsets[s]:offsets[s + 1]], with -1 for a word
# that the grammar lacks. Such a sentence scores -inf, and so does an empty one.
#
# Needs
#   semiring.pxi: Best
#   grammar.pxi: Rules
#   weights.pxi: RuleWeights
#   rows.pxi: Given, Rows
#   plan.pxi: all_known, prepare
#   inside.pxi: at_root, fill_inside
#   steps.pxi: Steps
#   backtrace.pxi: backtrace
#   guard.pxi: count_rules, fill_exactly, log_scale, log_total

ctypedef enum Question:
    BEST_SCORE
    BEST_TREE
    TOTAL
    COUNTS


cdef double best_score(Rules g, RuleWeights w, Rows c) except? -2 nogil:
    cdef Best ring = Best(&w.logs[0])
    fill_inside(&ring, g, c, &c.inside[0])
    return at_root(&ring, g, c, &c.inside[0])


@cython.final
cdef class SparsePasses:
    """Answers one question for some sentences, without the GIL, and holds the results."""

    cdef readonly object scores  # one log per sentence
    cdef readonly dict refused  # sentence number -> the bytes that its chart would have taken
    cdef const int32_t[::1] words
    cdef const int64_t[::1] offsets
    cdef double max_bytes
    cdef object stop
    cdef Steps steps
    cdef int64_t[::1] step_offsets
    cdef double[::1] counts
    cdef const double[::1] repeats
    cdef dict constraints  # by sentence number
    cdef bint has_constraints

    def __init__(self, words, offsets, constraints, max_bytes, stop):
        self.constraints, self.has_constraints = constraints, bool(constraints)
        self.words, self.offsets, self.max_bytes, self.stop = words, offsets, max_bytes, stop
        self.scores = np.empty(self.offsets.shape[0] - 1)
        self.refused = {}

    def best_scores(self, Rules g not None, RuleWeights w not None, Rows c not None):
        self.run(BEST_SCORE, g, w, c)

    def best_trees(self, Rules g not None, RuleWeights w not None, Rows c not None):
        """Return the rules of all the best trees, and where each sentence's begin."""
        self.steps = Steps(4 * self.words.shape[0])
        self.step_offsets = np.zeros(self.offsets.shape[0], np.int64)
        self.run(BEST_TREE, g, w, c)
        return self.steps.as_list(), self.step_offsets

    def totals(self, Rules g not None, RuleWeights w not None, Rows c not None):
        self.run(TOTAL, g, w, c)

    def add_counts(
        self, Rules g not None, RuleWeights w not None, Rows c not None, repeats, counts
    ):
        self.repeats, self.counts = repeats, counts
        self.run(COUNTS, g, w, c)

    cdef run(self, Question question, Rules g, RuleWeights w, Rows c):
        cdef double[::1] scores = self.scores
        cdef Py_ssize_t s
        c.complete, c.given = False, None
        c.watch.stop = self.stop
        with c.watch, nogil:
            for s in range(scores.shape[0]):
                scores[s] = self.run_sentence(question, g, w, c, s)
                if question == BEST_TREE:
                    self.step_offsets[s + 1] = self.steps.count
        c.given = None

    cdef double run_sentence(
        self, Question question, Rules g, RuleWeights w, Rows c, Py_ssize_t s
    ) except? -2 nogil:
        cdef Py_ssize_t n = self.offsets[s + 1] - self.offsets[s]
        if n == 0 or not all_known(&self.words[self.offsets[s]], n):
            return -INFINITY
        cdef double needed = prepare(
            g, c, &self.words[self.offsets[s]], n, question == COUNTS, self.max_bytes
        )
        if needed:
            with gil:
                fp_restore(&c.watch.callers_mode)
                self.refused[s] = needed
            return -INFINITY
        if self.has_constraints:
            with gil:
                c.given = Given(g, self.constraints[s]) if s in self.constraints else None
        if question == TOTAL:
            return log_total(g, w, c)
        if question == COUNTS:
            return count_rules(g, w, c, &self.counts[0], self.repeats[s])
        cdef double score = best_score(g, w, c)
        cdef Best ring = Best(&w.logs[0])
        if question == BEST_TREE and score > -INFINITY:
            backtrace(&ring, g, c, self.steps)
        return score


def fill_chart(
    Rules g not None, RuleWeights w not None, const int32_t[::1] words, constraint, bint best,
    bint with_outside, bint complete, double max_bytes, stop,
):
    """Fill a chart for one sentence of at least one word.

    Return (slots, row starts, inside, outside, each word's log scale, the brackets' layers), with
    None for the scales if the values are logs, and for what was not asked for. If the chart is too
    big, return its bytes.
    """
    cdef Rows c = Rows()
    cdef Py_ssize_t n = words.shape[0]
    cdef bint scaled = False
    cdef double needed = 0
    c.complete, c.watch.stop = complete, stop
    with c.watch, nogil:
        needed = prepare(g, c, &words[0], n, with_outside, max_bytes)
        if not needed:
            with gil:
                c.given = None if constraint is None else Given(g, constraint)
        if not needed and best:
            best_score(g, w, c)
        elif not needed:
            scaled = fill_exactly(g, w, c, with_outside)
    if needed:
        return needed
    return (
        np.asarray(c.slots[:n * g.n_symbols]).reshape(n, -1),
        np.asarray(c.row_start),
        np.asarray(c.inside),
        np.asarray(c.outside) if with_outside else None,
        np.array([log_scale(w, c, i) for i in range(n)]) if scaled else None,
        None if c.given is None else np.array([c.given.inside, c.given.outside]),
    )
