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

from libc.math cimport log

from pcfgfast._passes.dense.chart cimport FIRST, LAST, PAIR, DenseChart, Side, Span, cell_at
from pcfgfast._passes.dense.inside cimport (
    at_root, children, clear_crossing, inner_rules, pairs_of, side_rules, sum_pairs,
    weighted_children, word_sides,
)
from pcfgfast._passes.dense.matrix cimport (
    Mantissa, Matrix, Single, SumEntry, clear, entry, matrix, plus, product, scale, transposed,
    zero,
)
from pcfgfast._passes.dense.products cimport multiply
from pcfgfast._passes.dense.scales cimport normalizer, split_factor, weigh_splits
from pcfgfast._passes.dense.spans cimport apply_potentials, keep_allowed


cdef inline int spread_sides(const SumEntry* parent, DenseChart chart, Span span) except -1 nogil:
    cdef Side[2] sides
    cdef Side side
    cdef Matrix rules, other, weighted = matrix(chart.rights, 1, chart.N)
    for side in sides[:chart.list_sides(span, sides)]:
        scale(<SumEntry*>weighted.data, chart.factors[side.split], parent, chart.N)
        rules = matrix(<SumEntry*>chart.inside + side.rules, side.size, chart.N)
        other = matrix(<SumEntry*>chart.outside + side.other, 1, side.size)
        multiply(parent, other, weighted, transposed(rules), True, chart.watch)
    return 0


cdef inline int gather_side(
    const SumEntry* kind, DenseChart chart, Span span, Py_ssize_t role, Py_ssize_t count
) except -1 nogil:
    """The outside values of one of a word's matrices: one product for the spans that used it.

    There are `count` of them. `span` is the first, and each further one ends or begins later.
    """
    cdef Side[2] sides
    cdef Py_ssize_t m
    chart.list_sides(span, sides)
    cdef Side side = sides[1 if role == LAST else 0]
    cdef Matrix parents = matrix(chart.rights, count, chart.N)
    cdef Matrix others = matrix(<SumEntry*>chart.inside + side.other, count, side.size)
    if role == LAST:
        others.stride = span.n * chart.N
    for m in range(count):
        scale(
            entry(kind, parents, m, 0),
            product(
                kind, normalizer(kind, chart, cell_at(span, span.i, span.j)),
                split_factor(kind, chart, span, side.split),
            ),
            <SumEntry*>chart.outside + chart.place(span, span.i, span.j), chart.N,
        )
        apply_potentials(chart, cell_at(span, span.i, span.j), entry(kind, parents, m, 0))
        if role == LAST:
            span.i += 1
        else:
            span.j += 1
    return multiply(
        kind, matrix(<SumEntry*>chart.outside + side.rules, side.size, chart.N), transposed(others),
        parents, False, chart.watch,
    )


cdef inline int gather_sides(const SumEntry* kind, DenseChart chart, Span span) except -1 nogil:
    cdef Py_ssize_t word, n = span.n
    for word in range(n):
        if not 2 <= word < n - 2:  # some of its matrices are not used
            clear(<SumEntry*>chart.outside + chart.sides_of(span, word), chart.weights.side_size)
        span.i, span.j = word, word + 2
        if span.j <= n:
            gather_side(kind, chart, span, PAIR, 1)
        span.j += 1
        if span.j <= n:
            gather_side(kind, chart, span, FIRST, n - word - 2)
        span.i, span.j = 0, word + 1
        if word >= 2:
            gather_side(kind, chart, span, LAST, word - 1)
    return 0


cdef inline int spread_pairs(
    const SumEntry* kind, DenseChart chart, Span span, Matrix pairs
) except -1 nogil:
    cdef Matrix lefts = weighted_children(kind, chart, span, False)
    cdef Matrix rights = weighted_children(kind, chart, span, True)
    cdef SumEntry* outside = <SumEntry*>chart.outside
    multiply(kind, children(chart, outside, span, True), lefts, pairs, True, chart.watch)
    return multiply(
        kind, children(chart, outside, span, False), rights, transposed(pairs), True, chart.watch
    )


cdef inline int spread_tile(
    const SumEntry* kind, DenseChart chart, Py_ssize_t width, Py_ssize_t count
) except -1 nogil:
    cdef Matrix parents = matrix(chart.parents, count, chart.N)
    cdef Matrix pairs = matrix(chart.pairs, count, chart.N * chart.N)
    cdef Matrix rules = transposed(inner_rules(kind, chart))
    cdef Py_ssize_t row, cell, symbol
    cdef SumEntry* values
    cdef double total
    cdef Span span
    for row in range(count):
        span = chart.tile[row]
        cell = cell_at(span, span.i, span.j)
        values = <SumEntry*>chart.outside + chart.place(span, span.i, span.j)
        keep_allowed(chart, cell, values)
        scale(entry(kind, parents, row, 0), normalizer(kind, chart, cell), values, chart.N)
        if SumEntry is Single:
            total = 0
            for symbol in range(chart.N):
                total += entry(kind, parents, row, symbol).value
            chart.by_floor[span.sentence] += total
        apply_potentials(chart, cell, entry(kind, parents, row, 0))
        weigh_splits(kind, chart, span)
        spread_sides(entry(kind, parents, row, 0), chart, span)
        if width > 3 and chart.counts_rules:  # to sum them again is quicker than to have kept them
            sum_pairs(kind, chart, span, row)
    if width <= 3:
        return 0
    if chart.counts_rules:
        multiply(
            kind, matrix(chart.by_parent, chart.N, chart.N * chart.N), transposed(parents), pairs,
            True, chart.watch,
        )
    multiply(kind, pairs, parents, rules, False, chart.watch)
    for row in range(count):
        weigh_splits(kind, chart, chart.tile[row])
        spread_pairs(kind, chart, chart.tile[row], pairs_of(kind, chart, row))
    return 0


cdef inline int spread_words(const SumEntry* kind, DenseChart chart) except -1 nogil:
    cdef Py_ssize_t s
    for s in range(chart.n_sentences):
        gather_sides(kind, chart, chart.whole(s))
    return multiply(
        kind, matrix(chart.outside, chart.n_words, chart.T),
        word_sides(chart, <SumEntry*>chart.outside), transposed(side_rules(kind, chart)), True,
        chart.watch,
    )


cdef inline void seed_root(
    const SumEntry* kind, DenseChart chart, Py_ssize_t s, double importance
) noexcept nogil:
    cdef Span whole = chart.whole(s)
    cdef SumEntry* values = <SumEntry*>chart.outside + chart.place(whole, 0, whole.n)
    cdef double seed, total = at_root(kind, chart, s)
    cdef Py_ssize_t symbol
    chart.by_floor[s] = 0
    if importance != 0 and total != zero(kind):
        seed = importance / total if SumEntry in Mantissa else log(importance) - total
        for symbol in range(chart.size(0, whole.n)):
            values[symbol].value = product(kind, seed, chart.roots[s, symbol])


cdef inline int fill_outside(
    const SumEntry* kind, DenseChart chart, const double* importance
) except -1 nogil:
    cdef SumEntry* outside = <SumEntry*>chart.outside
    cdef Py_ssize_t width, s, i, count
    clear(outside, chart.sides_start)
    clear(outside + chart.cells_start, chart.n_values - chart.cells_start)
    if chart.counts_rules:
        clear(<SumEntry*>chart.by_parent, chart.weights.first_side)
    for s in range(chart.n_sentences):
        seed_root(kind, chart, s, importance[s])
    for width in range(chart.longest, 1, -1):
        s = i = 0
        while s < chart.n_sentences:
            count = chart.next_tile(width, &s, &i)
            if count:
                spread_tile(kind, chart, width, count)
    clear_crossing(chart, outside)
    return spread_words(kind, chart)


cdef inline int put_gradient(SumEntry* gradient, DenseChart chart, bint add) except -1 nogil:
    """The inner rules' goes from [A, B, C], in which BLAS finds it fastest, to their own order."""
    cdef const SumEntry* by_parent = <SumEntry*>chart.by_parent
    cdef Py_ssize_t pair, parent, N = chart.N
    if not add:
        clear(gradient, chart.weights.first_side)
    for pair in range(N * N):
        for parent in range(N):
            gradient[pair * N + parent].value = plus(
                gradient, gradient[pair * N + parent].value, by_parent[parent * N * N + pair].value
            )
    return multiply(
        gradient, matrix(gradient + chart.weights.first_side, chart.T, chart.weights.side_size),
        transposed(matrix(chart.inside, chart.n_words, chart.T)),
        word_sides(chart, <SumEntry*>chart.outside), add, chart.watch,
    )
