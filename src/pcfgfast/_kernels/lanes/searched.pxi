# One lane of a chart, as `bounds/search.pxi` reads it; see `bounds/searched.pxi`.
#
# The search goes by the rows' symbols and rules, so that it breaks ties as it does for a sentence
# on its own. A hook that the lanes do not have is worked out when it is asked for:
#
#     bound(H, i, j) = max over H -> C of  w(H -> C) bound(C, i, j)
#
# Needs
#   grammar.pxi: LaneRules
#   chart.pxi: Lanes
#   sparse/grammar.pxi: Rules
#   bounds/weights.pxi: BoundWeights, ONE, rounded_up

@cython.final
cdef class Searched:
    cdef Lanes c
    cdef Py_ssize_t lane, n_entries
    cdef const uint16_t[::1] weights
    cdef const int32_t[::1] entry_of, pair_of  # for each symbol, and each rule; or -1

    def __init__(self, Lanes c, LaneRules g, BoundWeights w, entry_of, pair_of):
        self.c, self.n_entries, self.weights = c, g.n_entries, w.bounds
        self.entry_of, self.pair_of = entry_of, with_spare(pair_of)

    cdef inline bint has(self, Rules g, Py_ssize_t symbol, Py_ssize_t i) noexcept nogil:
        return self.c.live[i * self.n_entries + self.entry_of[symbol]] >> self.lane & 1

    cdef inline int stored(self, Py_ssize_t entry, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        cdef int32_t slot = self.c.slots[i * self.n_entries + entry]
        return ONE - (<uint16_t*>(self.c.cell(i, j) + slot))[self.lane]

    cdef inline int bound(
        self, Rules g, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
    ) noexcept nogil:
        cdef Py_ssize_t m, rule
        cdef int best = 0
        if self.entry_of[symbol] >= 0:
            return self.stored(self.entry_of[symbol], i, j)
        for m in range(g.parent_rules[symbol], g.parent_rules[symbol + 1]):
            rule = g.by_parent[m]
            best = max(
                best, self.weights[rule] + self.stored(self.entry_of[g.left[rule]], i, j) - ONE
            )
        return best

    cdef inline bint may_pass(
        self, Rules g, Py_ssize_t rule, Py_ssize_t i, Py_ssize_t j, int threshold
    ) noexcept nogil:
        """A pair holds the best of all its split points."""
        cdef Py_ssize_t m, own, hook = g.right[rule]
        cdef int bound, before_last
        if self.pair_of[rule] >= 0:
            return self.weights[rule] + self.stored(self.pair_of[rule], i, j) - ONE > threshold
        if self.entry_of[hook] >= 0:
            return True
        before_last = self.stored(self.entry_of[g.left[rule]], i, j - 1)
        for m in range(g.parent_rules[hook], g.parent_rules[hook + 1]):
            own = g.by_parent[m]
            if self.pair_of[own] >= 0:
                bound = self.stored(self.pair_of[own], i, j)
            else:  # its child is one word
                bound = before_last + self.stored(self.entry_of[g.left[own]], j - 1, j) - ONE
            if self.weights[own] + bound - ONE > threshold:
                return True
        return False


def as_losses(scaled_logs):
    """The weights of `Bounds`: each loss twice in 32 bits."""
    return (ONE - rounded_up(scaled_logs)).astype(np.uint32) * np.uint32(0x10001)
