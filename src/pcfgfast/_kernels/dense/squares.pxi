# A full grammar, and the memory in which a pack of sentences is parsed together.
#
# A span of several words has a value for each of N phrase symbols, and a word one for each of T
# tags. `_compile/dense_layout.py` lays the weights out as
#
#     inner[B, C, A]            A -> B C
#     sides[t, FIRST, C, A]     A -> t C      what each tag does as the first word of a span,
#     sides[t, LAST, B, A]      A -> B t      as the last,
#     sides[t, PAIR, u, A]      A -> t u      and as the first of two
#
# `inside` and `outside` have the same parts: each word's tags; each word's `sides`, summed over
# its tags; and a square of cells for each sentence.
#
# Needs
#   vectors.pxi: aligned_values
#   matrix.pxi: Matrix, matrix

cdef enum:
    FIRST = 0
    LAST = 1
    PAIR = 2

ctypedef struct Span:
    Py_ssize_t n  # the sentence's length
    Py_ssize_t first_word  # the sentence's, among the pack's words
    Py_ssize_t first_cell
    Py_ssize_t i
    Py_ssize_t j

ctypedef struct Side:  # a split that has one word on one side
    Py_ssize_t split
    Py_ssize_t rules  # where that word's matrix is
    Py_ssize_t other  # where the other side's values are
    Py_ssize_t size  # and how many


cdef inline Py_ssize_t cell_at(Span span, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return span.first_cell + i * span.n + j - 1


@cython.final
cdef class PackedWeights:
    cdef Py_ssize_t N, T, side_size, first_side, size
    cdef const double[::1] logs, mantissas, flipped
    cdef bint is_flipped  # whether `flipped` holds the mantissas, each part transposed
    cdef double scale  # the log that was taken out of the mantissas
    cdef double heaviest  # the most that one symbol's mantissas sum to

    def __init__(self, N, T, logs, mantissas=None, scale=0, flip=False):
        self.N, self.T, self.side_size, self.first_side = N, T, (2 * N + T) * N, N ** 3
        self.size = self.first_side + T * self.side_size
        if min(N, T) < 1 or len(logs) != self.size or self.side_size >= 2 ** 31:
            raise ValueError("the weights do not fit the numbers of symbols")
        self.logs, self.mantissas, self.scale = logs, mantissas, scale
        if mantissas is not None:
            self.heaviest = np.einsum("ra->a", mantissas.reshape(-1, N)).max()
        self.is_flipped = flip
        if flip:
            inner, sides = np.split(mantissas, [self.first_side])
            self.flipped = np.append(inner.reshape(-1, N).T, sides.reshape(T, -1).T)


@cython.final
cdef class Squares:
    """Grows to fit, and can be loaded again and again, by one thread at a time."""

    cdef Watch watch
    cdef PackedWeights w
    cdef Py_ssize_t N, T, n_sentences, n_words, longest, tile_size
    cdef const double[:, ::1] terms  # the log weight of each tag for each word
    cdef const double[:, ::1] root_logs  # of each symbol, at the top of each sentence
    cdef double[:, ::1] roots  # the same in the arithmetic of the pass
    cdef const int32_t[::1] allowed  # per cell: its only symbol, or FREE or CROSSING
    cdef const int64_t[::1] first_words, first_cells
    cdef Py_ssize_t sides_start, cells_start, n_values
    cdef double[::1] inside, outside

    # For scaled sums, per cell: the power of two taken out of it, and out of its splits; and an
    # upper bound on what underflow took from any of its entries.
    cdef int64_t[::1] exponent, split_exponent
    cdef double[::1] doubt
    cdef double[::1] log_scale  # per sentence: what was taken out of its words and roots
    cdef double[::1] word_scales  # what was taken out of each word

    # Scratch space for a tile of spans of one width, and for the splits of one span.
    cdef int64_t[:, ::1] tile_memory
    cdef double[::1] pairs, parents, factors, lefts, rights
    cdef double[::1] by_parent  # the gradient of `inner`, as [A, B, C]
    cdef bint counts_rules  # whether the outside pass finds the gradient

    def __init__(self):
        self.watch = Watch()
        self.inside = self.outside = self.pairs = self.by_parent = np.empty(0)

    cdef load(self, PackedWeights w, terms, roots, allowed, lengths, tile_size):
        lengths = np.asarray(lengths, np.int64)
        if lengths.min() < 1 or terms.shape != (lengths.sum(), w.T) or tile_size < 1:
            raise ValueError("the words do not fit the lengths")
        if roots.shape != (len(lengths), max(w.N, w.T)):
            raise ValueError("the roots do not fit the sentences")
        if len(allowed) != (lengths ** 2).sum():
            raise ValueError("the constraints do not fit the sentences")
        self.allowed = allowed
        self.root_logs, self.roots = roots, np.empty_like(roots)
        self.w, self.N, self.T, self.terms, self.tile_size = w, w.N, w.T, terms, tile_size
        self.n_sentences, self.n_words, self.longest = len(lengths), len(terms), lengths.max()
        self.first_words = np.append(0, np.cumsum(lengths))
        self.first_cells = np.append(0, np.cumsum(lengths ** 2))
        n_cells = self.first_cells[self.n_sentences]
        self.sides_start = self.n_words * w.T
        self.cells_start = self.sides_start + self.n_words * w.side_size
        self.n_values = self.cells_start + n_cells * w.N
        if self.inside.shape[0] < self.n_values:
            self.inside = self.outside = np.empty(0)
            self.inside = aligned_values(self.n_values)
        if self.pairs.shape[0] < tile_size * w.N * w.N:
            self.pairs = aligned_values(tile_size * w.N * w.N)
        if self.by_parent.shape[0] < w.first_side:
            self.by_parent = aligned_values(w.first_side)
        self.exponent, self.split_exponent = np.empty((2, n_cells), np.int64)
        self.doubt, self.log_scale = np.empty(n_cells), np.empty(self.n_sentences)
        self.word_scales = np.empty(self.n_words)
        self.tile_memory = np.empty((tile_size, sizeof(Span) // 8 + 1), np.int64)
        self.parents, self.factors = np.empty(tile_size * w.N), np.empty(self.longest)
        self.lefts, self.rights = np.empty((2, self.longest * w.N + w.T))

    cdef inline Span* tile(self) noexcept nogil:
        return <Span*>&self.tile_memory[0, 0]

    cdef inline Span whole(self, Py_ssize_t s) noexcept nogil:
        cdef Py_ssize_t n = self.first_words[s + 1] - self.first_words[s]
        return Span(n, self.first_words[s], self.first_cells[s], 0, n)

    cdef inline Py_ssize_t place(self, Span span, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """Where the values of (i, j) begin."""
        if j == i + 1:
            return (span.first_word + i) * self.T
        return self.cells_start + cell_at(span, i, j) * self.N

    cdef inline Py_ssize_t size(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.T if j == i + 1 else self.N

    cdef inline Matrix children(self, double* values, Span span, bint right) noexcept nogil:
        """The left or the right children of the splits that have several words on both sides."""
        cdef Py_ssize_t i = span.i, j = span.j, N = self.N
        if right:
            return Matrix(values + self.place(span, i + 2, j), j - i - 3, N, span.n * N, False)
        return matrix(values + self.place(span, i, i + 2), j - i - 3, N)

    cdef inline Py_ssize_t sides_of(self, Span span, Py_ssize_t word) noexcept nogil:
        return self.sides_start + (span.first_word + word) * self.w.side_size

    cdef inline Py_ssize_t list_sides(self, Span span, Side* sides) noexcept nogil:
        cdef Py_ssize_t i = span.i, j = span.j, block = self.N * self.N
        cdef Py_ssize_t first = self.sides_of(span, i), last = self.sides_of(span, j - 1)
        if j == i + 2:
            sides[0] = Side(i + 1, first + PAIR * block, self.place(span, i + 1, j), self.T)
            return 1
        sides[0] = Side(i + 1, first + FIRST * block, self.place(span, i + 1, j), self.N)
        sides[1] = Side(j - 1, last + LAST * block, self.place(span, i, j - 1), self.N)
        return 2

    cdef Py_ssize_t next_tile(self, Py_ssize_t width, Py_ssize_t* s, Py_ssize_t* i) noexcept nogil:
        """List spans of this width, from start `i` of sentence `s` on, and return how many."""
        cdef Py_ssize_t count = 0
        cdef Span span
        while s[0] < self.n_sentences and count < self.tile_size:
            span = self.whole(s[0])
            span.i, span.j = i[0], i[0] + width
            if span.j > span.n:
                s[0], i[0] = s[0] + 1, 0
            elif self.allowed[cell_at(span, span.i, span.j)] == CROSSING:
                i[0] += 1
            else:
                self.tile()[count] = span
                count, i[0] = count + 1, i[0] + 1
        return count
