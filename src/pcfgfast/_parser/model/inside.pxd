# The inside pass over a forest, for the subsymbols x, y and z of a refinement:
#
#     inside(A, x) = sum over the edges A -> B C, and over the rows (y, z) of their rule, of
#                        w(A_x -> B_y C_z) inside(B, y) inside(C, z)
#
# A row is a vector over x. The step by which a category stays itself has one row, and y = x.

from libc.math cimport log
from libc.stdint cimport int32_t, uint8_t

from pcfgfast._parser.model.floats cimport add_to, scaled, sum_of
from pcfgfast._parser.model.forest cimport Edge, Forest, Node, first_edge
from pcfgfast._parser.model.tables cimport BaseRules, Refined
from pcfgfast._passes.scaling cimport float_exponent, float_power_of_two
from pcfgfast._passes.simd cimport N_FLOATS, Floats, all_floats, load_floats, store_floats
from pcfgfast._passes.vectors cimport plus, times

cdef enum:
    NO_VALUE = -100000000  # the exponent of zero


cdef inline float scale_of(Forest forest, const Edge* edge, int32_t exponent) noexcept nogil:
    """From the product of the children's mantissas to a mantissa with this exponent."""
    return edge.factor * float_power_of_two(
        forest.nodes[edge.left].exponent + forest.nodes[edge.right].exponent - exponent
    )


cdef inline void add_rows(
    float* target, Py_ssize_t n_vectors, Refined refined, Py_ssize_t rule, const float* weights,
    Py_ssize_t width, float scale, const float* left, const float* right,
) noexcept nogil:
    """Up to four vectors of each row. With a constant `n_vectors`, the sums stay in registers."""
    cdef const uint8_t* lefts = &refined.lefts[0]
    cdef const uint8_t* rights = &refined.rights[0]
    cdef Floats[4] sums
    cdef Py_ssize_t row, v
    cdef float children
    for v in range(n_vectors):
        sums[v] = all_floats(0)
    for row in range(refined.row_starts[rule], refined.row_starts[rule + 1]):
        children = left[lefts[row]] * right[rights[row]]
        for v in range(n_vectors):
            sums[v] = plus(sums[v], scaled(children, weights + v * N_FLOATS))
        weights += width
    for v in range(n_vectors):
        add_to(target + v * N_FLOATS, times(all_floats(scale), sums[v]))


cdef inline void add_edge(
    BaseRules base, Refined refined, Forest forest, const Edge* edge, float scale, float* target,
    Py_ssize_t width,
) noexcept nogil:
    cdef const float* weights = &refined.weights[refined.places[edge.rule]]
    cdef const float* left = forest.inside + forest.nodes[edge.left].place
    cdef const float* right = forest.inside + forest.nodes[edge.right].place
    cdef Py_ssize_t x
    if base.stays[edge.rule]:
        for x in range(0, width, 8):
            add_to(target + x, times(scaled(scale, weights + x), load_floats(left + x)))
        return
    for x in range(0, width, 32):
        if width - x == N_FLOATS:
            add_rows(target + x, 1, refined, edge.rule, weights + x, width, scale, left, right)
        elif width - x == 2 * N_FLOATS:
            add_rows(target + x, 2, refined, edge.rule, weights + x, width, scale, left, right)
        elif width - x == 3 * N_FLOATS:
            add_rows(target + x, 3, refined, edge.rule, weights + x, width, scale, left, right)
        else:
            add_rows(target + x, 4, refined, edge.rule, weights + x, width, scale, left, right)


cdef inline int32_t normalized(float* values, Py_ssize_t width, int32_t exponent) noexcept nogil:
    """Bring the sum of the values near one, and return their new exponent."""
    cdef float total = sum_of(values, width)
    cdef int32_t power = float_exponent(total)
    cdef Py_ssize_t x
    for x in range(0, width, 8):
        store_floats(values + x, scaled(float_power_of_two(-power), values + x))
    return exponent + power if total > 0 else NO_VALUE


cdef inline double fill_forest(BaseRules base, Refined refined, Forest forest) except? 1 nogil:
    """Return the log total."""
    cdef Node* node = forest.nodes
    cdef const Edge* edge
    cdef Py_ssize_t e, width
    cdef int32_t exponent
    forest.place_values(refined)
    while node < forest.nodes + forest.n_nodes - 1:
        node += 1
        width, exponent = refined.widths[node.symbol], NO_VALUE
        for e in range(first_edge(node), node.end):
            edge = forest.edges + e
            exponent = max(
                exponent, forest.nodes[edge.left].exponent + forest.nodes[edge.right].exponent
            )
        for e in range(first_edge(node), node.end):
            edge = forest.edges + e
            add_edge(
                base, refined, forest, edge, scale_of(forest, edge, exponent),
                forest.inside + node.place, width,
            )
        node.exponent = normalized(forest.inside + node.place, width, exponent)
        forest.watch.spend(width * width * (node.end - first_edge(node)))
    return log(forest.inside[node.place]) + node.exponent * log(2)
