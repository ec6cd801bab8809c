# The inside pass over a forest, for the subsymbols x, y and z of a refinement:
#
#     inside(A, x) = sum over the edges A -> B C, and over the rows (y, z) of their rule, of
#                        w(A_x -> B_y C_z) inside(B, y) inside(C, z)
#
# A row is a vector over x. The step by which a category stays itself has one row, and y = x.
#
# Needs
#   grammar.pxi: BaseRules, FLOATS, Refined, add_to, load, scaled, sum_of
#   forest.pxi: Edge, Forest, Node, first_edge

cdef enum:
    NO_VALUE = -100000000  # the exponent of zero


cdef inline float power_of_two(int32_t exponent) noexcept nogil:
    """Zero if it is too small for a float."""
    cdef int32_t bits = min(max(exponent + 127, 0), 254) << 23
    cdef float result
    memcpy(&result, &bits, sizeof(float))
    return result


cdef inline float scale_of(Forest f, const Edge* edge, int32_t exponent) noexcept nogil:
    """From the product of the children's mantissas to a mantissa with this exponent."""
    return edge.factor * power_of_two(
        f.nodes[edge.left].exponent + f.nodes[edge.right].exponent - exponent
    )


cdef inline void add_rows(
    float* target, Py_ssize_t n_vectors, Refined r, Py_ssize_t rule, const float* weights,
    Py_ssize_t width, float scale, const float* left, const float* right,
) noexcept nogil:
    """Up to four vectors of each row. With a constant `n_vectors`, the sums stay in registers."""
    cdef const uint8_t* lefts = &r.lefts[0]
    cdef const uint8_t* rights = &r.rights[0]
    cdef Floats[4] sums
    cdef Py_ssize_t row, v
    cdef float children
    for v in range(n_vectors):
        sums[v] = pf_floats_all(0)
    for row in range(r.row_starts[rule], r.row_starts[rule + 1]):
        children = left[lefts[row]] * right[rights[row]]
        for v in range(n_vectors):
            sums[v] = pf_floats_plus(sums[v], scaled(children, weights + v * FLOATS))
        weights += width
    for v in range(n_vectors):
        add_to(target + v * FLOATS, pf_floats_times(pf_floats_all(scale), sums[v]))


cdef inline void add_edge(
    BaseRules b, Refined r, Forest f, const Edge* edge, float scale, float* target, Py_ssize_t width
) noexcept nogil:
    cdef const float* weights = &r.weights[r.places[edge.rule]]
    cdef const float* left = f.inside + f.nodes[edge.left].place
    cdef const float* right = f.inside + f.nodes[edge.right].place
    cdef Py_ssize_t x
    if b.stays[edge.rule]:
        for x in range(0, width, 8):
            add_to(target + x, pf_floats_times(scaled(scale, weights + x), load(left + x)))
        return
    for x in range(0, width, 32):
        if width - x == FLOATS:
            add_rows(target + x, 1, r, edge.rule, weights + x, width, scale, left, right)
        elif width - x == 2 * FLOATS:
            add_rows(target + x, 2, r, edge.rule, weights + x, width, scale, left, right)
        elif width - x == 3 * FLOATS:
            add_rows(target + x, 3, r, edge.rule, weights + x, width, scale, left, right)
        else:
            add_rows(target + x, 4, r, edge.rule, weights + x, width, scale, left, right)


cdef inline int32_t normalized(float* values, Py_ssize_t width, int32_t exponent) noexcept nogil:
    """Bring the sum of the values near one, and return their new exponent."""
    cdef float total = sum_of(values, width)
    cdef int32_t bits
    cdef Py_ssize_t x
    memcpy(&bits, &total, sizeof(float))
    bits = (bits >> 23) - 127
    for x in range(0, width, 8):
        pf_floats_store(values + x, scaled(power_of_two(-bits), values + x))
    return exponent + bits if total > 0 else NO_VALUE


cdef double fill_forest(BaseRules b, Refined r, Forest f) except? 1 nogil:
    """Return the log total."""
    cdef Node* node = f.nodes
    cdef const Edge* edge
    cdef Py_ssize_t e, width
    cdef int32_t exponent
    f.place_values(r)
    while node < f.nodes + f.n_nodes - 1:
        node += 1
        width, exponent = r.widths[node.symbol], NO_VALUE
        for e in range(first_edge(node), node.end):
            edge = f.edges + e
            exponent = max(exponent, f.nodes[edge.left].exponent + f.nodes[edge.right].exponent)
        for e in range(first_edge(node), node.end):
            edge = f.edges + e
            add_edge(b, r, f, edge, scale_of(f, edge, exponent), f.inside + node.place, width)
        node.exponent = normalized(f.inside + node.place, width, exponent)
        f.watch.spend(width * width * (node.end - first_edge(node)))
    return log(f.inside[node.place]) + node.exponent * log(2)
