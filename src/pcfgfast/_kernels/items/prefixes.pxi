# A chart that takes one word at a time, for `_engine/sparse/prefixes.py`:
#
#     waiting(C, k) = sum over i < k and A -> B C of forward(A, i) w inside(B, i, k)
#
# Needs
#   numbers.pxi: Number, add_to, from_log, log_of, product
#   grammar.pxi: ANYTHING, ItemRules, ItemWeights, Rewrite
#   columns.pxi: Columns, FORWARD, FOUND, GOALS, Goal
#   predict.pxi: move_to

@cython.final
cdef class GrowingChart:
    """Logs come and go by the symbols of the `Folding`. After an error it is of no more use."""

    cdef Columns c

    def __init__(self, ItemRules g not None, ItemWeights w not None):
        self.c = Columns(g, w, False)

    @property
    def n_bytes(self):
        return self.c.n_bytes()

    @property
    def work(self):
        return self.c.work

    @property
    def total(self):
        cdef int32_t root = self.c.columns()[self.c.n_words()].root
        return log_of(self.c.value(root)) if root >= 0 else -INFINITY

    def keep_words(self, Py_ssize_t n):
        self.c.keep_words(min(n, self.c.n_words()))
        self.c.pair_node[:] = -1  # the numbers of nodes will be used again

    def add_word(self, int32_t word, const double[::1] forward, stop):
        cdef Columns c = self.c
        cdef int32_t goal, place
        c.watch.stop = stop
        with c.watch, nogil:
            add_word(c.g, c, word, FREE, ANYTHING)
            for goal in range(c.size(FORWARD), c.size(GOALS)):
                place = c.more(FORWARD)
                c.forward()[place] = from_log(forward[c.g.folded_symbol[c.goals()[goal].symbol]])

    def waiting(self):
        cdef Columns c = self.c
        cdef ItemRules g = c.g
        cdef uint8_t[::1] memory = np.zeros(g.n_symbols * sizeof(Number), np.uint8)
        cdef Number* sums = <Number*>&memory[0]
        cdef double[::1] logs = np.empty(g.n_symbols)
        cdef Py_ssize_t m, symbol, origin = -1
        cdef Number above, weight, left
        cdef Rewrite rule
        cdef Goal goal
        with nogil:
            for m in range(c.first_found(), c.size(FOUND)):
                goal, left = c.goals()[c.found()[m].target], c.value(c.found()[m].node)
                if goal.origin != origin:
                    origin = move_to(c, origin, goal.origin)
                symbol = goal.symbol
                for rule in g.rewrites[g.binary_starts[symbol]:g.binary_starts[symbol + 1]]:
                    if c.goal_of[rule.parent] < 0:
                        continue
                    above, weight = c.forward()[c.goal_of[rule.parent]], c.w.numbers[rule.rule + 1]
                    if above.mantissa and weight.mantissa:
                        add_to(sums + rule.right, product(product(above, weight), left))
            move_to(c, origin, -1)
            for symbol in range(g.n_symbols):
                logs[g.folded_symbol[symbol]] = log_of(sums[symbol])
        return np.asarray(logs)
