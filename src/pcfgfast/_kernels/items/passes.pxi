# What Python calls for a whole sentence, all of whose words are known.
#
# Needs
#   numbers.pxi: log_of, product, ratio
#   grammar.pxi: ItemRules, ItemWeights, ONE, SENTENCE_END
#   columns.pxi: Columns, FOUND, NODES, PRODUCTS, Product
#   complete.pxi: add_word

cdef double PROJECTED_FROM = 2 ** 25  # bytes


cdef bint is_too_big(Columns c, Py_ssize_t n, double max_bytes) noexcept nogil:
    """Once a chart is large, it is taken to go on growing at least as it has."""
    cdef double taken = c.n_bytes()
    return taken * (<double>n / c.n_words() if taken > PROJECTED_FROM else 1) > max_bytes


@cython.final
cdef class ItemPass:
    """`score` is NaN if the items were too many.

    After k words they may have taken `head_start + k * per_word` steps, for each such pair in
    `allowances`.
    """

    cdef Columns c
    cdef int32_t root
    cdef readonly double score

    def __init__(
        self, ItemRules g not None, ItemWeights w not None, const int32_t[::1] words,
        const int32_t[::1] tags, bint for_counts, const double[:, ::1] allowances,
        double max_bytes, stop,
    ):
        cdef Columns c = Columns(g, w, for_counts)
        cdef Py_ssize_t k, m, n = words.shape[0]
        cdef uint64_t following
        self.c, self.root, self.score, c.watch.stop = c, -1, -INFINITY, stop
        with c.watch, nogil:
            for k in range(n):
                following = g.word_classes[words[k + 1]] if k + 1 < n else SENTENCE_END
                add_word(g, c, words[k], FREE if tags is None else tags[k], following)
                for m in range(allowances.shape[0]):
                    if c.work > allowances[m, 0] + (k + 1) * allowances[m, 1]:
                        self.score = NAN
                if isnan(self.score) or is_too_big(c, n, max_bytes):
                    self.score = NAN
                    break
                if c.first_found() == c.size(FOUND):  # nothing can go on from here
                    break
        if c.n_words() == n and not isnan(self.score):
            self.root = c.columns()[n].root
        if self.root >= 0:
            self.score = c.value(self.root).mantissa if w.best else log_of(c.value(self.root))

    def steps(self):
        """The folded rules of the best tree, parents first."""
        cdef list steps = [], later = [self.root]
        cdef int32_t node
        while later:
            node = later.pop()
            while node >= 0:
                later.append(self.c.nodes()[node].second)
                node = self.c.nodes()[node].scale
            if node != ONE:
                steps.append(~node - 1)
        return steps

    def add_counts(self, double[::1] counts, double repeats):
        """Each product takes its share of its node's count, and hands it to both its factors."""
        cdef Columns c = self.c
        cdef double[::1] uses = np.zeros(c.size(NODES) + 1)
        cdef Py_ssize_t m
        cdef Product step
        cdef double count
        if self.root < 0:
            return
        uses[self.root] = repeats
        with c.watch, nogil:
            for m in range(c.size(PRODUCTS) - 1, -1, -1):
                step = c.products()[m]
                count = uses[step.node]
                if count:
                    count *= ratio(
                        product(c.value(step.first), c.value(step.second)), c.value(step.node)
                    )
                    hand_on(step.first, count, &uses[0], &counts[0])
                    hand_on(step.second, count, &uses[0], &counts[0])


cdef inline void hand_on(int32_t node, double count, double* uses, double* counts) noexcept nogil:
    if node >= 0:
        uses[node] += count
    elif node != ONE:
        counts[~node - 1] += count
