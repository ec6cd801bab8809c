# Scaled sums: each cell has one power of two, and mantissas of at most 1.
#
#     inside(A, i, j) = mantissa(A, i, j) 2 ** exponent(i, j)
#
# Underflow takes less than the chart's `loss` from an entry, which only matters if the entry is
# small. Such a cell gets a `doubt`, which is carried up the chart by a recurrence on one number per
# cell. If the doubt at the root is negligible, so is all that was lost. Unlike the processor's
# flags, this costs no second pass when EM has taken many weights to the edge of the range.
#
# That bound is too loose for the range of floats, so their counts have a `floor`, as
# `../scaling.pxd` describes.

from libc.math cimport INFINITY, frexp, isnan, log
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from pcfgfast._passes.dense.chart cimport NOTHING, DenseChart, Span, cell_at
from pcfgfast._passes.dense.matrix cimport Entry, Mantissa, Single
from pcfgfast._passes.scaling cimport mantissa_of, power_of_two


cdef inline double to_mantissas(double* logs, Py_ssize_t size) noexcept nogil:
    """Convert in place, and return the log that was taken out."""
    cdef Py_ssize_t d
    cdef double top = -INFINITY
    for d in range(size):
        top = max(top, logs[d])
    for d in range(size):
        logs[d] = mantissa_of(logs[d] - top) if top > -INFINITY else 0
    return top


cdef inline void weigh_splits(const Entry* kind, DenseChart chart, Span span) noexcept nogil:
    """Set `factors[k]`, which brings the products of each split k to a common scale."""
    cdef Py_ssize_t k
    cdef int64_t top = NOTHING
    if Entry in Mantissa:
        for k in range(span.i + 1, span.j):
            top = max(top, split_exponent(chart, span, k))
        chart.split_exponent[cell_at(span, span.i, span.j)] = top
    for k in range(span.i + 1, span.j):
        chart.factors[k] = split_factor(kind, chart, span, k)


cdef inline double split_factor(
    const Entry* kind, DenseChart chart, Span span, Py_ssize_t k
) noexcept nogil:
    cdef int64_t top
    if Entry in Mantissa:
        top = chart.split_exponent[cell_at(span, span.i, span.j)]
        return power_of_two(split_exponent(chart, span, k) - top) if top > NOTHING // 2 else 0
    else:
        return 0


cdef inline int64_t split_exponent(DenseChart chart, Span span, Py_ssize_t k) noexcept nogil:
    return chart.exponent[cell_at(span, span.i, k)] + chart.exponent[cell_at(span, k, span.j)]


cdef inline void inherit_doubt(DenseChart chart, Span span) noexcept nogil:
    # A value and its doubt sum to at most 1, so a product is off by at most its two doubts.
    cdef Py_ssize_t k
    cdef double doubt = 0
    for k in range(span.i + 1, span.j):
        doubt += chart.factors[k] * (
            chart.doubt[cell_at(span, span.i, k)] + chart.doubt[cell_at(span, k, span.j)]
        )
    chart.doubt[cell_at(span, span.i, span.j)] = doubt * chart.weights.heaviest


cdef inline void normalize(
    DenseChart chart, Py_ssize_t cell, Mantissa* values, Py_ssize_t size, double floor
) noexcept nogil:
    cdef Py_ssize_t d
    cdef double largest = 0, smallest = INFINITY, factor
    cdef double safe = chart.loss * (1e10 if Mantissa is Single else 1e30)
    cdef int exponent
    if chart.split_exponent[cell] <= NOTHING // 2:
        chart.exponent[cell], chart.doubt[cell] = NOTHING, 0
        return
    for d in range(size):
        largest, smallest = max(largest, values[d].value), min(smallest, values[d].value)
    if smallest < safe:
        chart.doubt[cell] += chart.loss
    if chart.floor:  # this pass is an upper bound itself
        chart.doubt[cell] = 0
    frexp(largest + chart.doubt[cell] + floor, &exponent)
    factor = power_of_two(-exponent)
    for d in range(size):
        values[d].value = (values[d].value + floor) * factor
    chart.doubt[cell] *= factor
    chart.exponent[cell] = chart.split_exponent[cell] + chart.span_exponent[cell] + exponent


cdef inline double normalizer(const Entry* kind, DenseChart chart, Py_ssize_t cell) noexcept nogil:
    """What `normalize` multiplied the cell by."""
    if Entry in Mantissa:
        if chart.exponent[cell] == NOTHING:
            return 0
        return power_of_two(
            chart.split_exponent[cell] + chart.span_exponent[cell] - chart.exponent[cell]
        )
    else:
        return 0


cdef inline void scale_sentence(
    const Mantissa* kind, DenseChart chart, Py_ssize_t s
) noexcept nogil:
    """The words need no floor: that of their parents covers what they lose."""
    cdef Span whole = chart.whole(s)
    cdef Py_ssize_t i, cell, tag
    cdef Mantissa* tags
    cdef double* exact
    cdef double top = to_mantissas(&chart.roots[s, 0], chart.size(0, whole.n))
    chart.log_scale[s] = top + (whole.n - 1) * chart.weights.scale
    for i in range(whole.n):
        cell, exact = cell_at(whole, i, i + 1), &chart.tag_mantissas[whole.first_word + i, 0]
        tags = <Mantissa*>chart.inside + chart.place(whole, i, i + 1)
        memcpy(exact, &chart.terms[whole.first_word + i, 0], chart.T * sizeof(double))
        top = to_mantissas(exact, chart.T)
        chart.log_scale[s] += top
        chart.word_scales[whole.first_word + i] = top
        chart.split_exponent[cell], chart.doubt[cell] = NOTHING if top == -INFINITY else 0, 0
        for tag in range(chart.T):
            tags[tag].value = exact[tag]
        normalize(chart, cell, tags, chart.T, 0)
        for tag in range(chart.T):
            exact[tag] *= normalizer(kind, chart, cell)


cdef inline (double, double) unscaled(DenseChart chart, Py_ssize_t s, double total) noexcept nogil:
    """The log of a sentence's total, and the share of it that may have been lost."""
    cdef Span whole = chart.whole(s)
    cdef Py_ssize_t cell = cell_at(whole, 0, whole.n)
    if chart.exponent[cell] == NOTHING or chart.log_scale[s] == -INFINITY:
        return -INFINITY, 0
    if isnan(chart.log_scale[s]):
        return -INFINITY, INFINITY
    cdef double doubt = chart.doubt[cell] * chart.size(0, whole.n) + chart.loss
    cdef double result = log(total + chart.floor) + chart.exponent[cell] * log(2)
    return result + chart.log_scale[s], doubt / total if total > 0 else INFINITY
