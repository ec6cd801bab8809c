# From a grammar's words to the lanes' input, a lexical score for each position and tag, and back.
#
# Needs
#   sparse/grammar.pxi: Rules
#   vectors.pxi: Vector, lane_of, set_lane, weight_of
#   chart.pxi: Lanes
#   outside.pxi: term_count

@cython.final
cdef class Text:
    """Sentence s is words[offsets[s]:offsets[s + 1]], with a given label or FREE for each word.

    Each row of `packs` has the sentences of one chart, the longest first, and then -1.
    """

    cdef const int32_t[::1] words, labels
    cdef const int64_t[::1] offsets
    cdef const int32_t[:, ::1] packs
    cdef const int32_t* pack  # the current one
    cdef double max_bytes
    cdef object stop

    def __init__(self, words, labels, offsets, packs, max_bytes, stop):
        self.words, self.labels, self.offsets, self.packs = words, labels, offsets, packs
        self.max_bytes, self.stop = max_bytes, stop

    cdef inline Py_ssize_t length(self, Py_ssize_t lane) noexcept nogil:
        return self.offsets[self.pack[lane] + 1] - self.offsets[self.pack[lane]]

    cdef inline Py_ssize_t place(
        self, Rules g, Lanes c, Py_ssize_t i, Py_ssize_t lane
    ) noexcept nogil:
        """Of a lane's word in row i."""
        return self.offsets[self.pack[lane]] + (c.n - 1 - i if g.mirrored else i - c.first[lane])


cdef int load_pack(
    Vector* kind, const void* weights, const double* logs, Rules g, Lanes c, Text t, Py_ssize_t p
) except -1 nogil:
    cdef Py_ssize_t lane, i, word, rule, term, n_sentences = 0
    cdef Vector weight
    t.pack = &t.packs[p, 0]
    while n_sentences < t.packs.shape[1] and t.pack[n_sentences] >= 0:
        n_sentences += 1
    c.begin(g, t.length(0), n_sentences)
    for lane in range(n_sentences):
        c.first[lane] = c.n - t.length(lane)
        for i in range(c.first[lane], c.n):
            word = t.words[t.place(g, c, i, lane)]
            for rule in range(g.word_rules[word], g.word_rules[word + 1]):
                if logs[rule] > -INFINITY and g.fits_tag(rule, t.labels[t.place(g, c, i, lane)]):
                    term, weight = i * g.n_tags + g.tag_of[rule], weight_of(kind, weights, rule)
                    set_lane(<Vector*>c.terms + term, lane, lane_of(&weight, 0))
                    c.emitting[term] |= 1 << lane
    return 0


cdef void add_counts(
    Rules g, Lanes c, Text t, lanes_t lanes, const double* repeats, double* counts
) noexcept nogil:
    cdef const Doubles* own = <Doubles*>c.counts
    cdef Py_ssize_t lane, i, word, rule
    cdef double factor
    for lane in range(c.n_sentences):
        if not lanes >> lane & 1:
            continue
        factor = repeats[t.pack[lane]]
        for i in range(c.first[lane], c.n):
            word = t.words[t.place(g, c, i, lane)]
            for rule in range(g.word_rules[word], g.word_rules[word + 1]):
                counts[rule] += factor * term_count(
                    <Doubles*>c.outside, g, c, i, g.tag_of[rule], lane
                )
        for rule in range(g.first_unary, g.n_rules):
            counts[rule] += factor * lane_of(own + rule - g.first_unary, lane)
