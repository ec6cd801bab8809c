# The outside pass over a forest. For each edge A -> B C, and each row (y, z) of its rule:
#
#     around          = sum over x of  outside(A, x) w(A_x -> B_y C_z)
#     outside(B, y)  += around inside(C, z)
#     outside(C, z)  += around inside(B, y)
#     posterior(edge) += around inside(B, y) inside(C, z)
#
# Outside values are scaled so that their product with the inside mantissas is a posterior. A rule's
# expected count is its weight times its `gradient`.

from libc.stdint cimport uint8_t

from pcfgfast._parser.model.floats cimport add_to, dot, scaled
from pcfgfast._parser.model.forest cimport Edge, Forest, Node, first_edge
from pcfgfast._parser.model.inside cimport NO_VALUE, scale_of
from pcfgfast._parser.model.tables cimport BaseRules, Refined
from pcfgfast._passes.simd cimport Floats, all_floats, load_floats, sum_floats
from pcfgfast._passes.vectors cimport plus, times


cdef inline float spread_rows(
    Refined refined, Forest forest, const Edge* edge, float scale, const float* above,
    Py_ssize_t width, float* gradient,
) noexcept nogil:
    cdef const uint8_t* lefts = &refined.lefts[0]
    cdef const uint8_t* rights = &refined.rights[0]
    cdef const float* weights = &refined.weights[0]
    cdef const float* left = forest.inside + forest.nodes[edge.left].place
    cdef const float* right = forest.inside + forest.nodes[edge.right].place
    cdef float* left_out = forest.outside + forest.nodes[edge.left].place
    cdef float* right_out = forest.outside + forest.nodes[edge.right].place
    cdef Py_ssize_t row, x, y, z, place = refined.places[edge.rule]
    cdef float around, left_in, right_in, posterior = 0
    for row in range(refined.row_starts[edge.rule], refined.row_starts[edge.rule + 1]):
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
    Refined refined, Forest forest, const Edge* edge, float scale, const float* above,
    Py_ssize_t width, float* gradient,
) noexcept nogil:
    cdef Py_ssize_t x, place = refined.places[edge.rule], child = forest.nodes[edge.left].place
    cdef Floats around, weights, inside, posterior = all_floats(0)
    for x in range(0, width, 8):
        around, weights = scaled(scale, above + x), load_floats(&refined.weights[place + x])
        inside = times(around, load_floats(forest.inside + child + x))
        add_to(forest.outside + child + x, times(around, weights))
        posterior = plus(posterior, times(inside, weights))
        if gradient:
            add_to(gradient + place + x, inside)
    return sum_floats(posterior)


cdef inline int spread_forest(
    BaseRules base, Refined refined, Forest forest, float* gradient
) except -1 nogil:
    """Give each edge its posterior. The total must be positive, and `gradient` may be NULL."""
    cdef Node* node = forest.nodes + forest.n_nodes - 1
    cdef Edge* edge
    cdef const float* above
    cdef Py_ssize_t e, width
    cdef float scale
    forest.outside[node.place] = 1 / forest.inside[node.place]
    while node > forest.nodes:
        above, width = forest.outside + node.place, refined.widths[node.symbol]
        for e in range(first_edge(node), node.end):
            edge = forest.edges + e
            scale = scale_of(forest, edge, node.exponent) if node.exponent != NO_VALUE else 0
            if base.stays[edge.rule]:
                edge.posterior = spread_stay(refined, forest, edge, scale, above, width, gradient)
            else:
                edge.posterior = spread_rows(refined, forest, edge, scale, above, width, gradient)
        forest.watch.spend(width * width * (node.end - first_edge(node)))
        node -= 1
    return 0
