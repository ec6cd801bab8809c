# From a grammar's words to the lanes' input, a lexical score for each position and tag, and back.
#
# Needs
#   types.pxi: VECTOR_BYTES
#   vectors.pxi: fill, lane_of, n_lanes, set_lane, weight_of, zero
#   grammar.pxi: LaneRules
#   chart.pxi: Lanes
#   plan.pxi: plan
#   outside.pxi: term_count

@cython.final
cdef class Text:
    """Sentence s is words[offsets[s]:offsets[s + 1]], with a given label or FREE for each word.

    `order` has those that are to be parsed, the longest first. A pack must have the work of
    `fewest` sentences as long as its first, or that one is left out.
    """

    cdef const int32_t[::1] words, labels
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] order
    cdef const int32_t* pack  # the part of it that is in the lanes
    cdef Py_ssize_t n_done
    cdef double fewest, max_bytes
    cdef object stop

    def __init__(self, words, labels, offsets, order, fewest, max_bytes, stop):
        self.words, self.labels, self.offsets, self.order = words, labels, offsets, order
        self.fewest, self.max_bytes, self.stop = fewest, max_bytes, stop

    cdef inline Py_ssize_t length(self, Py_ssize_t lane) noexcept nogil:
        return self.offsets[self.pack[lane] + 1] - self.offsets[self.pack[lane]]

    cdef bint is_worth_it(self, Py_ssize_t count) noexcept nogil:
        cdef double work = 0
        cdef Py_ssize_t lane
        for lane in range(count):
            work += self.length(lane) * self.length(lane)
        return count and work >= self.fewest * self.length(0) * self.length(0)

    cdef inline Py_ssize_t place(self, LaneRules g, Py_ssize_t i, Py_ssize_t lane) noexcept nogil:
        """Of a lane's word in row i."""
        cdef Py_ssize_t s = self.pack[lane]
        return self.offsets[s + 1] - 1 - i if g.mirrored else self.offsets[s] + i


cdef bint next_pack(
    Vector* kind, const void* weights, const double* logs, LaneRules g, Lanes c, Text t,
    bint with_outside,
) except -1 nogil:
    """Plan the next sentences, if there are any. Fewer go together if the memory needs that."""
    cdef Py_ssize_t count
    while t.n_done < t.order.shape[0]:
        t.pack, count = &t.order[t.n_done], min(n_lanes(kind), t.order.shape[0] - t.n_done)
        while t.is_worth_it(count):
            if load_pack(kind, weights, logs, g, c, t, count):
                if plan(g, c, with_outside, t.max_bytes):
                    t.n_done += count
                    return True
            count //= 2
        t.n_done += 1
    return False


cdef bint load_pack(
    Vector* kind, const void* weights, const double* logs, LaneRules g, Lanes c, Text t,
    Py_ssize_t count,
) except -1 nogil:
    """Return whether the tables fit the memory."""
    cdef Py_ssize_t lane, i, word, rule, term
    cdef Vector weight
    c.n_sentences = count
    for lane in range(count):
        c.lengths[lane] = t.length(lane)
    if not c.begin(g, t.max_bytes):
        return False
    fill(<Vector*>c.terms, zero(kind), c.n * g.n_tags * VECTOR_BYTES)
    for lane in range(c.n_sentences):
        for i in range(c.lengths[lane]):
            word = t.words[t.place(g, i, lane)]
            for rule in range(g.word_rules[word], g.word_rules[word + 1]):
                if logs[rule] > -INFINITY and g.fits_tag(rule, t.labels[t.place(g, i, lane)]):
                    term, weight = i * g.n_tags + g.tag_of[rule], weight_of(kind, weights, rule)
                    set_lane(<Vector*>c.terms + term, lane, lane_of(&weight, 0))
                    c.emitting[term] |= 1 << lane
    return True


cdef void add_counts(
    LaneRules g, Lanes c, Text t, lanes_t lanes, const double* repeats, double* counts
) noexcept nogil:
    cdef const Doubles* own = <Doubles*>c.counts
    cdef Py_ssize_t lane, i, word, rule
    cdef double factor
    for lane in range(c.n_sentences):
        if not lanes >> lane & 1:
            continue
        factor = repeats[t.pack[lane]]
        for i in range(c.lengths[lane]):
            word = t.words[t.place(g, i, lane)]
            for rule in range(g.word_rules[word], g.word_rules[word + 1]):
                counts[rule] += factor * term_count(
                    <Doubles*>NULL, g, c, i, g.tag_of[rule], lane
                )
        for rule in range(g.first_unary, g.n_rules):
            counts[rule] += factor * lane_of(own + rule - g.first_unary, lane)
