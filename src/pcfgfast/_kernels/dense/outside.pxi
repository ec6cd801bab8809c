# The outside pass: the inside pass run backwards. Each product c = a b becomes
#
#     outside(a) += outside(c) b'      outside(b) += a' outside(c)
#
# and the weights' own outside values are the `gradient`, which times the weights is the counts.

cdef int spread_sides(Summing* ring, Group c, Span span, Matrix parent) except -1 nogil:
    cdef Side[2] sides
    cdef Side side
    cdef Matrix weighted = matrix(&c.rights[0], 1, c.N)
    for side in sides[:c.list_sides(span, sides)]:
        scale(ring, weighted.data, c.factors[side.split], parent.data, c.N)
        multiply(
            ring, matrix(&c.outside[side.other], 1, side.size), weighted,
            transposed(matrix(&c.inside[side.rules], side.size, c.N)), True, c.watch,
        )
        multiply(
            ring, matrix(&c.outside[side.rules], side.size, c.N),
            matrix(&c.inside[side.other], side.size, 1), weighted, True, c.watch,
        )
    return 0


cdef int spread_pairs(Summing* ring, Group c, Span span, Matrix pairs) except -1 nogil:
    cdef Matrix lefts = weighted_children(ring, c, span, False)
    cdef Matrix rights = weighted_children(ring, c, span, True)
    multiply(ring, c.children(&c.outside[0], span, True), lefts, pairs, True, c.watch)
    return multiply(
        ring, c.children(&c.outside[0], span, False), rights, transposed(pairs), True, c.watch
    )


cdef int spread_tile(
    Summing* ring, Group c, Py_ssize_t width, Py_ssize_t count, double* gradient
) except -1 nogil:
    cdef Matrix parents = matrix(&c.parents[0], count, c.N)
    cdef Matrix pairs = matrix(&c.pairs[0], count, c.N * c.N), by_parent
    cdef Py_ssize_t row
    cdef Span span
    for row in range(count):
        span = c.tile()[row]
        scale(
            ring, entry(parents, row, 0), normalizer(ring, c, cell_at(span, span.i, span.j)),
            &c.outside[c.place(span, span.i, span.j)], c.N,
        )
        weigh_splits(ring, c, span)
        spread_sides(ring, c, span, matrix(entry(parents, row, 0), 1, c.N))
        if width > 3:  # to sum them again is quicker than to have kept them
            sum_pairs(ring, c, span, row)
    if width <= 3:
        return 0
    if Summing is Scaled:
        by_parent = matrix(&c.w.inner_by_parent[0], c.N, c.N * c.N)
    else:
        by_parent = transposed(matrix(ring.weights, c.N * c.N, c.N))
    multiply(ring, matrix(gradient, c.N * c.N, c.N), transposed(pairs), parents, True, c.watch)
    multiply(ring, pairs, parents, by_parent, False, c.watch)
    for row in range(count):
        weigh_splits(ring, c, c.tile()[row])
        spread_pairs(ring, c, c.tile()[row], pairs_of(c, row))
    return 0


cdef int spread_words(Summing* ring, Group c, double* gradient) except -1 nogil:
    cdef Matrix sides = matrix(&c.outside[c.sides_start], c.n_words, c.w.side_size)
    cdef Matrix rules = matrix(ring.weights + c.w.first_side, c.T, c.w.side_size)
    multiply(ring, matrix(&c.outside[0], c.n_words, c.T), sides, transposed(rules), True, c.watch)
    return multiply(
        ring, matrix(gradient + c.w.first_side, c.T, c.w.side_size),
        transposed(matrix(&c.inside[0], c.n_words, c.T)), sides, True, c.watch,
    )


cdef void seed_root(Summing* ring, Group c, Py_ssize_t s, double importance) noexcept nogil:
    cdef Span whole = c.whole(s)
    cdef double total = at_root(ring, c, s)
    if importance != 0 and total != zero(ring):
        scale(
            ring, &c.outside[c.place(whole, 0, whole.n)],
            importance / total if Summing is Scaled else log(importance) - total,
            &c.roots[s, 0], c.size(0, whole.n),
        )


cdef int fill_outside(
    Summing* ring, Group c, const double* importance, double* gradient
) except -1 nogil:
    cdef Py_ssize_t width, s, i, count
    fill(&c.outside[0], zero(ring), c.n_values)
    for s in range(c.n_sentences):
        seed_root(ring, c, s, importance[s])
    for width in range(c.longest, 1, -1):
        s = i = 0
        while s < c.n_sentences:
            count = c.next_tile(width, &s, &i)
            if count:
                spread_tile(ring, c, width, count, gradient)
    return spread_words(ring, c, gradient)
