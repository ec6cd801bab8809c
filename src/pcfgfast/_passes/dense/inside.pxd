# The inside pass, which on `Best` values is Viterbi:
#
#     inside(A, i, j) = sum over B, C of w(A -> B C) sum over k of inside(B, i, k) inside(C, k, j)
#
# The inner sum is a small matrix product for each span, which gives its `pairs`. The outer one is
# one product for a whole tile of spans. A split with one word on a side skips both: that word's
# tags have been summed into the rules beforehand, once for all spans.

from libc.string cimport memcpy

from pcfgfast._passes.brackets cimport CROSSING, FREE
from pcfgfast._passes.dense.chart cimport NOTHING, DenseChart, Side, Span, cell_at
from pcfgfast._passes.dense.matrix cimport Matrix, entry, matrix, transposed
from pcfgfast._passes.dense.products cimport multiply, product, scale
from pcfgfast._passes.dense.scales cimport inherit_doubt, normalize, scale_sentence, weigh_splits
from pcfgfast._passes.semiring cimport Exact, Scaled, plus, zero


cdef inline const double* weights_of(const Exact* kind, DenseChart chart) noexcept nogil:
    if Exact is Scaled:
        return &chart.weights.mantissas[0]
    else:
        return &chart.weights.logs[0]


cdef inline Matrix inner_rules(const Exact* kind, DenseChart chart) noexcept nogil:
    """[(B, C), A]"""
    return matrix(weights_of(kind, chart), chart.N * chart.N, chart.N)


cdef inline Matrix side_rules(const Exact* kind, DenseChart chart) noexcept nogil:
    """[t, all that t does]"""
    cdef const double* sides = weights_of(kind, chart) + chart.weights.first_side
    return matrix(sides, chart.T, chart.weights.side_size)


cdef inline void keep_allowed(
    const Exact* kind, DenseChart chart, Py_ssize_t cell, double* values
) noexcept nogil:
    cdef Py_ssize_t symbol
    if chart.allowed[cell] != FREE:
        for symbol in range(chart.N):
            if symbol != chart.allowed[cell]:
                values[symbol] = zero(kind).value


cdef inline void clear_crossing(const Exact* kind, DenseChart chart, double* values) noexcept nogil:
    """The passes skip these cells, but their neighbours' products read them."""
    cdef Py_ssize_t cell
    for cell in range(chart.allowed.shape[0]):
        if chart.allowed[cell] == CROSSING:
            keep_allowed(kind, chart, cell, values + chart.cells_start + cell * chart.N)
            chart.exponent[cell] = chart.split_exponent[cell] = NOTHING
            chart.doubt[cell] = 0


cdef inline Matrix weighted_children(
    const Exact* kind, DenseChart chart, Span span, bint right
) noexcept nogil:
    """A copy of `DenseChart.children`, each multiplied by its split's factor."""
    cdef Matrix children = chart.children(chart.inside, span, right)
    cdef Matrix copy = matrix(
        &chart.rights[0] if right else &chart.lefts[0], children.rows, chart.N
    )
    cdef Py_ssize_t k
    for k in range(children.rows):
        scale(
            kind, entry(copy, k, 0), chart.factors[span.i + 2 + k], entry(children, k, 0), chart.N
        )
    return copy


cdef inline Matrix weighted_other(const Exact* kind, DenseChart chart, Side side) noexcept nogil:
    scale(kind, &chart.lefts[0], chart.factors[side.split], &chart.inside[side.other], side.size)
    return matrix(&chart.lefts[0], 1, side.size)


cdef inline Matrix pairs_of(DenseChart chart, Py_ssize_t row) noexcept nogil:
    return matrix(&chart.pairs[row * chart.N * chart.N], chart.N, chart.N)


cdef inline int sum_pairs(
    const Exact* kind, DenseChart chart, Span span, Py_ssize_t row
) except -1 nogil:
    cdef Matrix lefts = transposed(weighted_children(kind, chart, span, False))
    cdef Matrix rights = chart.children(chart.inside, span, True)
    return multiply(kind, pairs_of(chart, row), lefts, rights, False, chart.watch)


cdef inline int fill_tile(
    const Exact* kind, DenseChart chart, Py_ssize_t width, Py_ssize_t count
) except -1 nogil:
    cdef Matrix parents = matrix(&chart.parents[0], count, chart.N), rules
    cdef Side[2] sides
    cdef Py_ssize_t row, m
    cdef Span span
    cdef double* values
    for row in range(count):
        span = chart.tile[row]
        weigh_splits(kind, chart, span)
        if Exact is Scaled:
            inherit_doubt(chart, span)
        for m in range(chart.list_sides(span, sides)):
            rules = matrix(&chart.inside[sides[m].rules], sides[m].size, chart.N)
            multiply(
                kind, matrix(entry(parents, row, 0), 1, chart.N),
                weighted_other(kind, chart, sides[m]), rules, m > 0, chart.watch,
            )
        if width > 3:
            sum_pairs(kind, chart, span, row)
    if width > 3:
        rules = inner_rules(kind, chart)
        multiply(
            kind, parents, matrix(chart.pairs, count, chart.N * chart.N), rules, True, chart.watch
        )
    for row in range(count):
        span = chart.tile[row]
        values = &chart.inside[chart.place(span, span.i, span.j)]
        memcpy(values, entry(parents, row, 0), chart.N * sizeof(double))
        keep_allowed(kind, chart, cell_at(span, span.i, span.j), values)
        if Exact is Scaled:
            normalize(chart, cell_at(span, span.i, span.j), values, chart.N)
    return 0


cdef inline int fill_words(const Exact* kind, DenseChart chart) except -1 nogil:
    cdef Py_ssize_t s
    memcpy(chart.inside, &chart.terms[0, 0], chart.n_words * chart.T * sizeof(double))
    memcpy(
        &chart.roots[0, 0], &chart.root_logs[0, 0],
        chart.n_sentences * max(chart.N, chart.T) * sizeof(double),
    )
    if Exact is Scaled:
        for s in range(chart.n_sentences):
            scale_sentence(chart, s)
    return multiply(
        kind, matrix(&chart.inside[chart.sides_start], chart.n_words, chart.weights.side_size),
        matrix(chart.inside, chart.n_words, chart.T), side_rules(kind, chart), False, chart.watch,
    )


cdef inline int fill_inside(const Exact* kind, DenseChart chart) except -1 nogil:
    cdef Py_ssize_t width, s, i, count
    chart.is_scaled = Exact is Scaled
    fill_words(kind, chart)
    clear_crossing(kind, chart, chart.inside)
    for width in range(2, chart.longest + 1):
        s = i = 0
        while s < chart.n_sentences:
            count = chart.next_tile(width, &s, &i)
            if count:
                fill_tile(kind, chart, width, count)
    return 0


cdef inline double at_root(const Exact* kind, DenseChart chart, Py_ssize_t s) noexcept nogil:
    cdef Span whole = chart.whole(s)
    cdef const double* values = &chart.inside[chart.place(whole, 0, whole.n)]
    cdef Exact term, total = zero(kind)
    cdef Py_ssize_t symbol
    for symbol in range(chart.size(0, whole.n)):
        term.value = product(kind, chart.roots[s, symbol], values[symbol])
        total = plus(total, term)
    return total.value
