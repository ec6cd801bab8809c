# The inside pass, which in the semiring `Best` is Viterbi:
#
#     inside(A, i, j) = sum over B, C of w(A -> B C) sum over k of inside(B, i, k) inside(C, k, j)
#
# The inner sum is a small matrix product for each span, which gives its `pairs`. The outer one is
# one product for a whole tile of spans. A split with one word on a side skips both: that word's
# tags have been summed into the rules beforehand, once for all spans.
#
# Needs
#   semiring.pxi: Scaled, Semiring, plus, times, zero
#   matrix.pxi: Matrix, entry, matrix, transposed
#   matrices.pxi: multiply, scale
#   squares.pxi: Side, Span, Squares, cell_at
#   scales.pxi: NOTHING, inherit_doubt, normalize, scale_sentence, weigh_splits

cdef void keep_allowed(Semiring* ring, Squares c, Py_ssize_t cell, double* values) noexcept nogil:
    cdef Py_ssize_t symbol
    for symbol in range(0 if c.allowed[cell] == FREE else c.N):
        if symbol != c.allowed[cell]:
            values[symbol] = zero(ring)


cdef void clear_crossing(Semiring* ring, Squares c, double* values) noexcept nogil:
    """The passes skip these cells, but their neighbours' products read them."""
    cdef Py_ssize_t cell
    for cell in range(c.allowed.shape[0]):
        if c.allowed[cell] == CROSSING:
            keep_allowed(ring, c, cell, values + c.cells_start + cell * c.N)
            c.exponent[cell] = c.split_exponent[cell] = NOTHING
            c.doubt[cell] = 0


cdef Matrix weighted_children(Semiring* ring, Squares c, Span span, bint right) noexcept nogil:
    """A copy of `Squares.children`, each multiplied by its split's factor."""
    cdef Matrix children = c.children(&c.inside[0], span, right)
    cdef Matrix copy = matrix(&c.rights[0] if right else &c.lefts[0], children.rows, c.N)
    cdef Py_ssize_t k
    for k in range(children.rows):
        scale(ring, entry(copy, k, 0), c.factors[span.i + 2 + k], entry(children, k, 0), c.N)
    return copy


cdef Matrix weighted_other(Semiring* ring, Squares c, Side side) noexcept nogil:
    scale(ring, &c.lefts[0], c.factors[side.split], &c.inside[side.other], side.size)
    return matrix(&c.lefts[0], 1, side.size)


cdef inline Matrix pairs_of(Squares c, Py_ssize_t row) noexcept nogil:
    return matrix(&c.pairs[row * c.N * c.N], c.N, c.N)


cdef int sum_pairs(Semiring* ring, Squares c, Span span, Py_ssize_t row) except -1 nogil:
    cdef Matrix lefts = transposed(weighted_children(ring, c, span, False))
    cdef Matrix rights = c.children(&c.inside[0], span, True)
    return multiply(ring, pairs_of(c, row), lefts, rights, False, c.watch)


cdef int fill_tile(Semiring* ring, Squares c, Py_ssize_t width, Py_ssize_t count) except -1 nogil:
    cdef Matrix parents = matrix(&c.parents[0], count, c.N), rules
    cdef Side[2] sides
    cdef Py_ssize_t row, m
    cdef Span span
    cdef double* values
    for row in range(count):
        span = c.tile()[row]
        weigh_splits(ring, c, span)
        if Semiring is Scaled:
            inherit_doubt(c, span)
        for m in range(c.list_sides(span, sides)):
            rules = matrix(&c.inside[sides[m].rules], sides[m].size, c.N)
            multiply(
                ring, matrix(entry(parents, row, 0), 1, c.N), weighted_other(ring, c, sides[m]),
                rules, m > 0, c.watch,
            )
        if width > 3:
            sum_pairs(ring, c, span, row)
    if width > 3:
        rules = matrix(ring.weights, c.N * c.N, c.N)
        multiply(ring, parents, matrix(&c.pairs[0], count, c.N * c.N), rules, True, c.watch)
    for row in range(count):
        span = c.tile()[row]
        values = &c.inside[c.place(span, span.i, span.j)]
        memcpy(values, entry(parents, row, 0), c.N * sizeof(double))
        keep_allowed(ring, c, cell_at(span, span.i, span.j), values)
        if Semiring is Scaled:
            normalize(ring, c, cell_at(span, span.i, span.j), values, c.N)
    return 0


cdef int fill_words(Semiring* ring, Squares c) except -1 nogil:
    cdef Py_ssize_t s
    memcpy(&c.inside[0], &c.terms[0, 0], c.n_words * c.T * sizeof(double))
    memcpy(&c.roots[0, 0], &c.root_logs[0, 0], c.n_sentences * max(c.N, c.T) * sizeof(double))
    if Semiring is Scaled:
        for s in range(c.n_sentences):
            scale_sentence(ring, c, s)
    return multiply(
        ring, matrix(&c.inside[c.sides_start], c.n_words, c.w.side_size),
        matrix(&c.inside[0], c.n_words, c.T),
        matrix(ring.weights + c.w.first_side, c.T, c.w.side_size), False, c.watch,
    )


cdef int fill_inside(Semiring* ring, Squares c) except -1 nogil:
    cdef Py_ssize_t width, s, i, count
    fill_words(ring, c)
    clear_crossing(ring, c, &c.inside[0])
    for width in range(2, c.longest + 1):
        s = i = 0
        while s < c.n_sentences:
            count = c.next_tile(width, &s, &i)
            if count:
                fill_tile(ring, c, width, count)
    return 0


cdef double at_root(Semiring* ring, Squares c, Py_ssize_t s) noexcept nogil:
    cdef Span whole = c.whole(s)
    cdef const double* values = &c.inside[c.place(whole, 0, whole.n)]
    cdef double total = zero(ring)
    cdef Py_ssize_t symbol
    for symbol in range(c.size(0, whole.n)):
        total = plus(ring, total, times(ring, c.roots[s, symbol], values[symbol]))
    return total
