# The outside pass over a forest. For each edge A -> B C, and each row (y, z) of its rule:
#
#     around          = sum over x of  outside(A, x) w(A_x -> B_y C_z)
#     outside(B, y)  += around inside(C, z)
#     outside(C, z)  += around inside(B, y)
#     posterior(edge) += around inside(B, y) inside(C, z)
#
# Outside values are scaled so that their product with the inside mantissas is a posterior. A rule's
# expected count is its weight times its `gradient`.
#
# Needs
#   grammar.pxi: BaseRules, FLOATS, Refined, add_to, dot, load, scaled
#   forest.pxi: Edge, Forest, Node, first_edge
#   inside.pxi: NO_VALUE, scale_of

cdef inline float spread_rows(
    Refined r, Forest f, const Edge* edge, float scale, const float* above, Py_ssize_t width,
    float* gradient,
) noexcept nogil:
    cdef const uint8_t* lefts = &r.lefts[0]
    cdef const uint8_t* rights = &r.rights[0]
    cdef const float* weights = &r.weights[0]
    cdef const float* left = f.inside + f.nodes[edge.left].place
    cdef const float* right = f.inside + f.nodes[edge.right].place
    cdef float* left_out = f.outside + f.nodes[edge.left].place
    cdef float* right_out = f.outside + f.nodes[edge.right].place
    cdef Py_ssize_t row, x, y, z, place = r.places[edge.rule]
    cdef float around, left_in, right_in, posterior = 0
    for row in range(r.row_starts[edge.rule], r.row_starts[edge.rule + 1]):
        y, z = lefts[row], rights[row]
        left_in, right_in = left[y], scale * right[z]
        around = dot(above, weights + place, width)
        left_out[y] += around * right_in
        right_out[z] += around * (scale * left_in)
        posterior += around * (left_in * right_in)
        if gradient:
            for x in range(0, width, 8):
                add_to(gradient + place + x, scaled(left_in * right_in, above + x))
        place += width
    return posterior


cdef inline float spread_stay(
    Refined r, Forest f, const Edge* edge, float scale, const float* above, Py_ssize_t width,
    float* gradient,
) noexcept nogil:
    cdef Py_ssize_t x, place = r.places[edge.rule], child = f.nodes[edge.left].place
    cdef Floats around, weights, inside, posterior = pf_floats_all(0)
    for x in range(0, width, 8):
        around, weights = scaled(scale, above + x), load(&r.weights[place + x])
        inside = pf_floats_times(around, load(f.inside + child + x))
        add_to(f.outside + child + x, pf_floats_times(around, weights))
        posterior = pf_floats_plus(posterior, pf_floats_times(inside, weights))
        if gradient:
            add_to(gradient + place + x, inside)
    return pf_floats_sum(posterior)


cdef int spread_forest(BaseRules b, Refined r, Forest f, float* gradient) except -1 nogil:
    """Give each edge its posterior. The total must be positive, and `gradient` may be NULL."""
    cdef Node* node = f.nodes + f.n_nodes - 1
    cdef Edge* edge
    cdef const float* above
    cdef Py_ssize_t e, width
    cdef float scale
    f.outside[node.place] = 1 / f.inside[node.place]
    while node > f.nodes:
        above, width = f.outside + node.place, r.widths[node.symbol]
        for e in range(first_edge(node), node.end):
            edge = f.edges + e
            scale = scale_of(f, edge, node.exponent) * (node.exponent != NO_VALUE)
            if b.stays[edge.rule]:
                edge.posterior = spread_stay(r, f, edge, scale, above, width, gradient)
            elif width == FLOATS:  # the constant takes the loops over x away
                edge.posterior = spread_rows(r, f, edge, scale, above, FLOATS, gradient)
            elif width == 2 * FLOATS:
                edge.posterior = spread_rows(r, f, edge, scale, above, 2 * FLOATS, gradient)
            else:
                edge.posterior = spread_rows(r, f, edge, scale, above, width, gradient)
        f.watch.spend(width * width * (node.end - first_edge(node)))
        node -= 1
    return 0
