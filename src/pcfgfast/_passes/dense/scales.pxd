# Scaled sums: each cell has one power of two, and mantissas of at most 1.
#
#     inside(A, i, j) = mantissa(A, i, j) 2 ** exponent(i, j)
#
# Underflow takes less than FLOOR from an entry, which only matters if the entry is under SAFE.
# Such a cell gets a `doubt`, which is carried up the chart by a recurrence on one number per
# cell. If the doubt at the root is negligible, so is all that was lost. Unlike the processor's
# flags, this costs no second pass when EM has taken many weights to the edge of the range.

from libc.math cimport INFINITY, frexp, log
from libc.stdint cimport int64_t

from pcfgfast._passes.dense.chart cimport NOTHING, DenseChart, Span, cell_at
from pcfgfast._passes.scaling cimport FLOOR, mantissa_of, power_of_two
from pcfgfast._passes.semiring cimport Exact, Scaled


cdef extern from *:
    const double SAFE "1e-260"


cdef inline double to_mantissas(double* logs, Py_ssize_t size) noexcept nogil:
    """Convert in place, and return the log that was taken out."""
    cdef Py_ssize_t d
    cdef double top = -INFINITY
    for d in range(size):
        top = max(top, logs[d])
    for d in range(size):
        logs[d] = mantissa_of(logs[d] - top) if top > -INFINITY else 0
    return top


cdef inline void weigh_splits(const Exact* kind, DenseChart chart, Span span) noexcept nogil:
    """Set `factors[k]`, which brings the products of each split k to a common scale."""
    cdef Py_ssize_t k
    cdef int64_t top = NOTHING
    if Exact is Scaled:
        for k in range(span.i + 1, span.j):
            top = max(top, split_exponent(chart, span, k))
        chart.split_exponent[cell_at(span, span.i, span.j)] = top
    for k in range(span.i + 1, span.j):
        chart.factors[k] = split_factor(kind, chart, span, k)


cdef inline double split_factor(
    const Exact* kind, DenseChart chart, Span span, Py_ssize_t k
) noexcept nogil:
    cdef int64_t top
    if Exact is Scaled:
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
    DenseChart chart, Py_ssize_t cell, double* values, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t d
    cdef double largest = 0, smallest = INFINITY, factor
    cdef int exponent
    if chart.split_exponent[cell] <= NOTHING // 2:
        chart.exponent[cell], chart.doubt[cell] = NOTHING, 0
        return
    for d in range(size):
        largest, smallest = max(largest, values[d]), min(smallest, values[d])
    if smallest < SAFE:
        chart.doubt[cell] += FLOOR
    if chart.floor:  # this pass is an upper bound itself
        chart.doubt[cell] = 0
    frexp(largest + chart.doubt[cell] + chart.floor, &exponent)
    factor = power_of_two(-exponent)
    for d in range(size):
        values[d] = (values[d] + chart.floor) * factor
    chart.doubt[cell] *= factor
    chart.exponent[cell] = chart.split_exponent[cell] + exponent


cdef inline double normalizer(const Exact* kind, DenseChart chart, Py_ssize_t cell) noexcept nogil:
    """What `normalize` multiplied the cell by."""
    if Exact is Scaled:
        if chart.exponent[cell] == NOTHING:
            return 0
        return power_of_two(chart.split_exponent[cell] - chart.exponent[cell])
    else:
        return 0


cdef inline void scale_sentence(DenseChart chart, Py_ssize_t s) noexcept nogil:
    cdef Span whole = chart.whole(s)
    cdef Py_ssize_t i, cell
    cdef double* tags
    cdef double top = to_mantissas(&chart.roots[s, 0], chart.size(0, whole.n))
    chart.log_scale[s] = top + (whole.n - 1) * chart.weights.scale
    for i in range(whole.n):
        cell, tags = cell_at(whole, i, i + 1), &chart.inside[chart.place(whole, i, i + 1)]
        top = to_mantissas(tags, chart.T)
        chart.log_scale[s] += top
        chart.word_scales[whole.first_word + i] = top
        chart.split_exponent[cell], chart.doubt[cell] = NOTHING if top == -INFINITY else 0, 0
        normalize(chart, cell, tags, chart.T)


cdef inline (double, double) unscaled(DenseChart chart, Py_ssize_t s, double total) noexcept nogil:
    """The log of a sentence's total, and the share of it that may have been lost."""
    cdef Span whole = chart.whole(s)
    cdef Py_ssize_t cell = cell_at(whole, 0, whole.n)
    if chart.exponent[cell] == NOTHING or chart.log_scale[s] == -INFINITY:
        return -INFINITY, 0
    cdef double doubt = chart.doubt[cell] * chart.size(0, whole.n) + FLOOR
    cdef double result = log(total + chart.floor) + chart.exponent[cell] * log(2)
    return result + chart.log_scale[s], doubt / total if total > 0 else INFINITY
