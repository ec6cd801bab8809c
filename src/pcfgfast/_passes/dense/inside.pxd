# The inside pass, which on `Best` values is Viterbi:
#
#     inside(A, i, j) = sum over B, C of w(A -> B C) sum over k of inside(B, i, k) inside(C, k, j)
#
# The inner sum is a small matrix product for each span, which gives its `pairs`. The outer one is
# one product for a whole tile of spans. A split with one word on a side skips both: that word's
# tags have been summed into the rules beforehand, once for all spans.

from libc.string cimport memcpy

from pcfgfast._passes.brackets cimport CROSSING
from pcfgfast._passes.dense.chart cimport NOTHING, DenseChart, Side, Span, cell_at
from pcfgfast._passes.dense.matrix cimport (
    Entry, Mantissa, Matrix, entry, matrix, plus, product, scale, transposed, zero,
)
from pcfgfast._passes.dense.products cimport multiply
from pcfgfast._passes.dense.scales cimport inherit_doubt, normalize, scale_sentence, weigh_splits
from pcfgfast._passes.dense.spans cimport apply_potentials, keep_allowed, prepare_potentials


cdef inline const Entry* weights_of(const Entry* kind, DenseChart chart) noexcept nogil:
    if Entry in Mantissa:
        return <const Entry*>&chart.weights.mantissas[0]
    else:
        return <const Entry*>&chart.weights.logs[0]


cdef inline Matrix inner_rules(const Entry* kind, DenseChart chart) noexcept nogil:
    """[(B, C), A]"""
    if Entry in Mantissa:
        return transposed(matrix(&chart.weights.by_parent[0], chart.N, chart.N * chart.N))
    else:
        return matrix(weights_of(kind, chart), chart.N * chart.N, chart.N)


cdef inline Matrix side_rules(const Entry* kind, DenseChart chart) noexcept nogil:
    """[t, all that t does]"""
    cdef const Entry* sides = weights_of(kind, chart) + chart.weights.first_side
    return matrix(sides, chart.T, chart.weights.side_size)


cdef inline Matrix word_sides(DenseChart chart, Entry* values) noexcept nogil:
    """[word, all that it does]"""
    return matrix(values + chart.sides_start, chart.n_words, chart.weights.side_size)


cdef inline void clear_crossing(DenseChart chart, Entry* values) noexcept nogil:
    """The passes skip these cells, but their neighbours' products read them."""
    cdef Py_ssize_t cell
    for cell in range(chart.allowed.shape[0]):
        if chart.allowed[cell] == CROSSING:
            keep_allowed(chart, cell, values + chart.cells_start + cell * chart.N)
            chart.exponent[cell] = chart.split_exponent[cell] = NOTHING
            chart.doubt[cell] = 0


cdef inline Matrix children(DenseChart chart, Entry* values, Span span, bint right) noexcept nogil:
    """The left or the right children of the splits that have several words on both sides."""
    cdef Py_ssize_t i = span.i, j = span.j, N = chart.N
    if right:
        return Matrix(values + chart.place(span, i + 2, j), j - i - 3, N, span.n * N, False)
    return matrix(values + chart.place(span, i, i + 2), j - i - 3, N)


cdef inline Matrix weighted_children(
    const Entry* kind, DenseChart chart, Span span, bint right
) noexcept nogil:
    """A copy of their inside values, each multiplied by its split's factor."""
    cdef Matrix plain = children(chart, <Entry*>chart.inside, span, right)
    cdef Matrix copy = matrix(chart.rights if right else chart.lefts, plain.rows, chart.N)
    cdef const double* factors = chart.factors + span.i + 2
    cdef Py_ssize_t k
    for k in range(plain.rows):
        scale(entry(kind, copy, k, 0), factors[k], entry(kind, plain, k, 0), chart.N)
    return copy


cdef inline Matrix weighted_other(const Entry* kind, DenseChart chart, Side side) noexcept nogil:
    cdef const Entry* other = <Entry*>chart.inside + side.other
    scale(<Entry*>chart.lefts, chart.factors[side.split], other, side.size)
    return matrix(chart.lefts, 1, side.size)


cdef inline Matrix pairs_of(const Entry* kind, DenseChart chart, Py_ssize_t row) noexcept nogil:
    return matrix(<Entry*>chart.pairs + row * chart.N * chart.N, chart.N, chart.N)


cdef inline int sum_pairs(
    const Entry* kind, DenseChart chart, Span span, Py_ssize_t row
) except -1 nogil:
    cdef Matrix lefts = transposed(weighted_children(kind, chart, span, False))
    cdef Matrix rights = children(chart, <Entry*>chart.inside, span, True)
    return multiply(kind, pairs_of(kind, chart, row), lefts, rights, False, chart.watch)


cdef inline int fill_tile(
    const Entry* kind, DenseChart chart, Py_ssize_t width, Py_ssize_t count
) except -1 nogil:
    cdef Matrix parents = matrix(chart.parents, count, chart.N), rules
    cdef Side[2] sides
    cdef Py_ssize_t row, m, cell
    cdef Span span
    cdef Entry* values
    for row in range(count):
        span = chart.tile[row]
        weigh_splits(kind, chart, span)
        if Entry in Mantissa:
            if not chart.floor:
                inherit_doubt(chart, span)
        for m in range(chart.list_sides(span, sides)):
            rules = matrix(<Entry*>chart.inside + sides[m].rules, sides[m].size, chart.N)
            multiply(
                kind, matrix(entry(kind, parents, row, 0), 1, chart.N),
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
        cell = cell_at(span, span.i, span.j)
        values = <Entry*>chart.inside + chart.place(span, span.i, span.j)
        memcpy(values, entry(kind, parents, row, 0), chart.N * sizeof(Entry))
        prepare_potentials(kind, chart, span)
        apply_potentials(chart, cell, values)
        keep_allowed(chart, cell, values)
        if Entry in Mantissa:
            normalize(chart, cell, values, chart.N, chart.floor)
            keep_allowed(chart, cell, values)  # from the floor too
    return 0


cdef inline int fill_words(const Entry* kind, DenseChart chart) except -1 nogil:
    cdef Py_ssize_t s
    memcpy(
        &chart.roots[0, 0], &chart.root_logs[0, 0],
        chart.n_sentences * max(chart.N, chart.T) * sizeof(double),
    )
    if Entry in Mantissa:
        for s in range(chart.n_sentences):
            scale_sentence(kind, chart, s)
    else:
        memcpy(chart.inside, &chart.terms[0, 0], chart.n_words * chart.T * sizeof(double))
    return multiply(
        kind, word_sides(chart, <Entry*>chart.inside), matrix(chart.inside, chart.n_words, chart.T),
        side_rules(kind, chart), False, chart.watch,
    )


cdef inline int fill_inside(const Entry* kind, DenseChart chart) except -1 nogil:
    cdef Py_ssize_t width, s, i, count
    chart.is_scaled = Entry in Mantissa
    fill_words(kind, chart)
    clear_crossing(chart, <Entry*>chart.inside)
    for width in range(2, chart.longest + 1):
        s = i = 0
        while s < chart.n_sentences:
            count = chart.next_tile(width, &s, &i)
            if count:
                fill_tile(kind, chart, width, count)
    return 0


cdef inline double at_root(const Entry* kind, DenseChart chart, Py_ssize_t s) noexcept nogil:
    cdef Span whole = chart.whole(s)
    cdef const Entry* values = <Entry*>chart.inside + chart.place(whole, 0, whole.n)
    cdef double total = zero(kind)
    cdef Py_ssize_t symbol
    for symbol in range(chart.size(0, whole.n)):
        total = plus(kind, total, product(kind, chart.roots[s, symbol], values[symbol].value))
    return total
