# The outside pass: the inside pass run backwards. For each A -> B C over i < k < j,
#
#     outside(B, i, k) += outside(A, i, j) w(A -> B C) inside(C, k, j)
#     outside(C, k, j) += outside(A, i, j) w(A -> B C) inside(B, i, k)
#
# In matrices, each product c = a b of the inside pass becomes
#
#     outside(a) += outside(c) b'      outside(b) += a' outside(c)
#
# and the weights' own outside values are the `gradient`, which times the weights is the counts.
#
# Needs
#   semiring.pxi: Scaled, Summing, plus, times, zero
#   vectors.pxi: fill
#   matrix.pxi: Matrix, entry, matrix, transposed
#   matrices.pxi: multiply, scale
#   squares.pxi: FIRST, LAST, PAIR, PackedWeights, Side, Span, Squares, cell_at
#   scales.pxi: normalizer, split_factor, weigh_splits
#   inside.pxi: at_root, clear_crossing, keep_allowed, pairs_of, sum_pairs, weighted_children

cdef int spread_sides(Summing* ring, Squares c, Span span, Matrix parent) except -1 nogil:
    cdef Side[2] sides
    cdef Side side
    cdef Matrix weighted = matrix(&c.rights[0], 1, c.N)
    for side in sides[:c.list_sides(span, sides)]:
        scale(ring, weighted.data, c.factors[side.split], parent.data, c.N)
        multiply(
            ring, matrix(&c.outside[side.other], 1, side.size), weighted,
            transposed(matrix(&c.inside[side.rules], side.size, c.N)), True, c.watch,
        )
    return 0


cdef int gather_side(
    Summing* ring, Squares c, Span span, Py_ssize_t kind, Py_ssize_t count
) except -1 nogil:
    """The outside values of one of a word's matrices: one product for the spans that used it.

    There are `count` of them. `span` is the first, and each further one ends or begins later.
    """
    cdef Side[2] sides
    cdef Py_ssize_t m, which = kind == LAST
    c.list_sides(span, sides)
    cdef Side side = sides[which]
    cdef Matrix parents = matrix(&c.rights[0], count, c.N)
    cdef Matrix others = matrix(&c.inside[side.other], count, side.size)
    if kind == LAST:
        others.stride = span.n * c.N
    for m in range(count):
        scale(
            ring, entry(parents, m, 0),
            times(
                ring, normalizer(ring, c, cell_at(span, span.i, span.j)),
                split_factor(ring, c, span, side.split),
            ),
            &c.outside[c.place(span, span.i, span.j)], c.N,
        )
        span.i, span.j = span.i + which, span.j + 1 - which
    return multiply(
        ring, matrix(&c.outside[side.rules], side.size, c.N), transposed(others), parents, False,
        c.watch,
    )


cdef int gather_sides(Summing* ring, Squares c, Span span) except -1 nogil:
    cdef Py_ssize_t word, n = span.n
    for word in range(n):
        if not 2 <= word < n - 2:  # some of its matrices are not used
            fill(&c.outside[c.sides_of(span, word)], zero(ring), c.w.side_size)
        span.i, span.j = word, word + 2
        if span.j <= n:
            gather_side(ring, c, span, PAIR, 1)
        span.j += 1
        if span.j <= n:
            gather_side(ring, c, span, FIRST, n - word - 2)
        span.i, span.j = 0, word + 1
        if word >= 2:
            gather_side(ring, c, span, LAST, word - 1)
    return 0


cdef int spread_pairs(Summing* ring, Squares c, Span span, Matrix pairs) except -1 nogil:
    cdef Matrix lefts = weighted_children(ring, c, span, False)
    cdef Matrix rights = weighted_children(ring, c, span, True)
    multiply(ring, c.children(&c.outside[0], span, True), lefts, pairs, True, c.watch)
    return multiply(
        ring, c.children(&c.outside[0], span, False), rights, transposed(pairs), True, c.watch
    )


cdef Matrix flipped(Summing* ring, PackedWeights w, Matrix rules) noexcept nogil:
    """The transpose of a part of the weights. BLAS is faster with a copy than with a view."""
    if Summing is Scaled:
        if w.is_flipped:
            return matrix(&w.flipped[rules.data - ring.weights], rules.columns, rules.rows)
    return transposed(rules)


cdef int spread_tile(Summing* ring, Squares c, Py_ssize_t width, Py_ssize_t count) except -1 nogil:
    cdef Matrix parents = matrix(&c.parents[0], count, c.N)
    cdef Matrix pairs = matrix(&c.pairs[0], count, c.N * c.N)
    cdef Matrix rules = flipped(ring, c.w, matrix(ring.weights, c.N * c.N, c.N))
    cdef Py_ssize_t row
    cdef Span span
    for row in range(count):
        span = c.tile()[row]
        keep_allowed(
            ring, c, cell_at(span, span.i, span.j), &c.outside[c.place(span, span.i, span.j)]
        )
        scale(
            ring, entry(parents, row, 0), normalizer(ring, c, cell_at(span, span.i, span.j)),
            &c.outside[c.place(span, span.i, span.j)], c.N,
        )
        weigh_splits(ring, c, span)
        spread_sides(ring, c, span, matrix(entry(parents, row, 0), 1, c.N))
        if width > 3 and c.counts_rules:  # to sum them again is quicker than to have kept them
            sum_pairs(ring, c, span, row)
    if width <= 3:
        return 0
    if c.counts_rules:
        multiply(
            ring, matrix(&c.by_parent[0], c.N, c.N * c.N), transposed(parents), pairs, True, c.watch
        )
    multiply(ring, pairs, parents, rules, False, c.watch)
    for row in range(count):
        weigh_splits(ring, c, c.tile()[row])
        spread_pairs(ring, c, c.tile()[row], pairs_of(c, row))
    return 0


cdef int spread_words(Summing* ring, Squares c, double* gradient) except -1 nogil:
    cdef Matrix sides = matrix(&c.outside[c.sides_start], c.n_words, c.w.side_size)
    cdef Matrix rules = matrix(ring.weights + c.w.first_side, c.T, c.w.side_size)
    cdef Py_ssize_t s
    for s in range(c.n_sentences):
        gather_sides(ring, c, c.whole(s))
    rules = flipped(ring, c.w, rules)
    multiply(ring, matrix(&c.outside[0], c.n_words, c.T), sides, rules, True, c.watch)
    if not c.counts_rules:
        return 0
    return multiply(
        ring, matrix(gradient + c.w.first_side, c.T, c.w.side_size),
        transposed(matrix(&c.inside[0], c.n_words, c.T)), sides, True, c.watch,
    )


cdef void seed_root(Summing* ring, Squares c, Py_ssize_t s, double importance) noexcept nogil:
    cdef Span whole = c.whole(s)
    cdef double total = at_root(ring, c, s)
    if importance != 0 and total != zero(ring):
        scale(
            ring, &c.outside[c.place(whole, 0, whole.n)],
            importance / total if Summing is Scaled else log(importance) - total,
            &c.roots[s, 0], c.size(0, whole.n),
        )


cdef int fill_outside(
    Summing* ring, Squares c, const double* importance, double* gradient
) except -1 nogil:
    cdef Py_ssize_t width, s, i, count, pair, parent
    fill(&c.outside[0], zero(ring), c.sides_start)
    fill(&c.outside[c.cells_start], zero(ring), c.n_values - c.cells_start)
    c.counts_rules = gradient != NULL
    fill(&c.by_parent[0], zero(ring), c.w.first_side * c.counts_rules)
    for s in range(c.n_sentences):
        seed_root(ring, c, s, importance[s])
    for width in range(c.longest, 1, -1):
        s = i = 0
        while s < c.n_sentences:
            count = c.next_tile(width, &s, &i)
            if count:
                spread_tile(ring, c, width, count)
    clear_crossing(ring, c, &c.outside[0])
    for pair in range(c.N * c.N * c.counts_rules):
        for parent in range(c.N):
            gradient[pair * c.N + parent] = plus(
                ring, gradient[pair * c.N + parent], c.by_parent[parent * c.N * c.N + pair]
            )
    return spread_words(ring, c, gradient)
