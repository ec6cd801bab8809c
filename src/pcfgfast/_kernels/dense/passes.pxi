# What Python calls. `_engine/dense/solver.py` decides which pass to trust.
#
# Needs
#   semiring.pxi: Best, LogSum, Scaled
#   vectors.pxi: aligned_values, fill
#   squares.pxi: PackedWeights, Span, Squares, cell_at
#   scales.pxi: LOST, NOTHING, unscaled
#   inside.pxi: at_root, fill_inside
#   outside.pxi: fill_outside
#   backtrace.pxi: TreeNode, backtrace

@cython.final
cdef class DensePasses:
    """Passes over one pack of sentences, without the GIL. `outside` follows the last sum."""

    cdef Squares c
    cdef bint is_scaled

    def __init__(self):
        self.c = Squares()

    @property
    def n_bytes(self):
        c = self.c
        return 8 * (len(c.inside) + len(c.outside) + len(c.pairs) + len(c.by_parent))

    def load(self, PackedWeights w not None, terms, roots, allowed, lengths, tile_size, stop):
        self.c.watch.stop = stop
        self.c.load(w, terms, roots, allowed, lengths, tile_size)

    def unload(self):
        self.c.w = self.c.terms = None

    def scaled_totals(self, bint upper_bound):
        """Return each sentence's log total, and the share of it that underflow may have taken."""
        cdef Squares c = self.c
        cdef Scaled ring = Scaled(&c.w.mantissas[0], LOST * upper_bound)
        cdef double[:, ::1] results = np.empty((2, c.n_sentences))
        cdef Py_ssize_t s
        self.is_scaled = True
        with c.watch, nogil:
            fill_inside(&ring, c)
            for s in range(c.n_sentences):
                results[0, s], results[1, s] = unscaled(&ring, c, s, at_root(&ring, c, s))
        return np.asarray(results)

    def log_totals(self):
        cdef Squares c = self.c
        cdef LogSum ring = LogSum(&c.w.logs[0])
        self.is_scaled = False
        with c.watch, nogil:
            fill_inside(&ring, c)
        return np.array([at_root(&ring, c, s) for s in range(c.n_sentences)])

    def outside(self, const double[::1] importance, double[::1] gradient):
        """Add to `gradient`, if any, in the last sum's arithmetic. Return the tags' posteriors."""
        cdef Squares c = self.c
        cdef Scaled scaled = Scaled(&c.w.mantissas[0], 0)
        cdef LogSum logs = LogSum(&c.w.logs[0])
        cdef double* sums = NULL if gradient is None else &gradient[0]
        if importance.shape[0] != c.n_sentences or (sums and gradient.shape[0] != c.w.size):
            raise ValueError("the arrays do not fit the chart")
        if c.outside.shape[0] < c.n_values:
            c.outside = aligned_values(c.inside.shape[0])
        with c.watch, nogil:
            if self.is_scaled:
                fill_outside(&scaled, c, &importance[0], sums)
            else:
                fill_outside(&logs, c, &importance[0], sums)
        return self.posteriors(slice(c.sides_start)).reshape(c.n_words, c.T)

    def root_posteriors(self, Py_ssize_t s):
        cdef Span whole = self.c.whole(s)
        first = self.c.place(whole, 0, whole.n)
        return self.posteriors(slice(first, first + self.c.size(0, whole.n)))

    def span_posteriors(self, Py_ssize_t s):
        """Return i, j and the posteriors of the symbols, for each span of several words."""
        cdef Span whole = self.c.whole(s)
        i, last = np.triu_indices(whole.n, 1)
        first = self.c.cells_start + (whole.first_cell + i * whole.n + last) * self.c.N
        return i, last + 1, self.posteriors(first[:, None] + np.arange(self.c.N))

    def best(self):
        """Return each sentence's best score, and the `TreeNode`s of its tree if it has one."""
        cdef Squares c = self.c
        cdef Best ring = Best(&c.w.logs[0])
        cdef double[::1] scores = np.empty(c.n_sentences)
        cdef int64_t[:, ::1] nodes = np.zeros((2 * c.n_words, 4), np.int64)
        cdef Py_ssize_t s
        self.is_scaled = False
        with c.watch, nogil:
            fill_inside(&ring, c)
            for s in range(c.n_sentences):
                scores[s] = at_root(&ring, c, s)
                if scores[s] > -INFINITY:
                    backtrace(c, s, <TreeNode*>&nodes[2 * c.first_words[s], 0])
        trees = np.split(np.asarray(nodes), 2 * np.asarray(c.first_words[1:c.n_sentences]))
        return np.asarray(scores), [tree[:len(tree) - 1] for tree in trees]

    def logs(self, bint outside):
        """The first sentence's values as [word, tag] and as [i, j - 1, phrase].

        Outside values are divided by the total.
        """
        cdef Squares c = self.c
        cdef Span whole = c.whole(0)
        cdef double[:, ::1] tags = np.empty((whole.n, c.T))
        cdef double[:, :, ::1] phrases = np.full((whole.n, whole.n, c.N), -INFINITY)
        cdef const double* values = &c.outside[0] if outside else &c.inside[0]
        cdef double* target
        cdef double words, scale
        cdef Py_ssize_t i, j, d
        for i in range(whole.n):
            words = -c.w.scale
            for j in range(i + 1, whole.n + 1):
                target = &tags[i, 0] if j == i + 1 else &phrases[i, j - 1, 0]
                memcpy(target, values + c.place(whole, i, j), c.size(i, j) * sizeof(double))
                if not self.is_scaled:
                    continue
                words += c.word_scales[j - 1] + c.w.scale
                scale = words + c.exponent[cell_at(whole, i, j)] * log(2)
                if c.exponent[cell_at(whole, i, j)] == NOTHING:
                    fill(target, 0, c.size(i, j))
                for d in range(c.size(i, j)):
                    target[d] = log(target[d]) + (-scale if outside else scale) if target[d] else (
                        -INFINITY
                    )
        return np.asarray(tags if outside else c.terms[:whole.n]), np.asarray(phrases)

    def has_lost_nothing(self):
        """Whether every inside value of the first sentence's scaled sums has all its digits."""
        cdef Squares c = self.c
        cdef Span whole = c.whole(0)
        cdef Py_ssize_t i, j, d
        for i in range(whole.n):
            for j in range(i + 2, whole.n + 1):
                for d in range(c.N if c.doubt[cell_at(whole, i, j)] else 0):
                    if c.inside[c.place(whole, i, j) + d] < 1e16 * c.doubt[cell_at(whole, i, j)]:
                        return False
        return True

    cdef posteriors(self, places):
        inside, outside = np.asarray(self.c.inside)[places], np.asarray(self.c.outside)[places]
        with np.errstate(all="ignore"):
            return inside * outside if self.is_scaled else np.exp(inside + outside)
