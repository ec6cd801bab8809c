# What Python calls. Sentence s of a batch is words[offsets[s]:offsets[s + 1]], with -1 for a word
# that the grammar lacks. Such a sentence scores -inf, and so does an empty one.
#
# Needs
#   semiring.pxi: Best
#   grammar.pxi: Rules
#   weights.pxi: RuleWeights
#   rows.pxi: Entries, Given, Rows
#   plan.pxi: all_known, prepare
#   inside.pxi: at_root, fill_inside
#   steps.pxi: Steps
#   backtrace.pxi: backtrace
#   guard.pxi: count_rules, log_total

ctypedef enum Question:
    BEST_SCORE
    BEST_TREE
    TOTAL
    COUNTS


cdef set_up(Rows c, RuleWeights w, Entries entries, bint counts_rules):
    c.entries, c.counts_rules, c.given = entries, counts_rules, None
    c.weighted_in_group, c.is_weighted = w.weighted_in_group, w.is_weighted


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
        set_up(c, w, USEFUL, question == COUNTS)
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
