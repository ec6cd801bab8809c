# What may stand over a span, and the potential that multiplies it:
#
#     inside(A, i, j) = potential(A, i, j) times the sum over A's rules
#
# For mantissas, a power of two is taken out of a span's potentials, which leaves them at most 1.

from libc.math cimport INFINITY, M_LN2, NAN, ceil
from libc.stdint cimport int64_t

from pcfgfast._passes.brackets cimport FREE
from pcfgfast._passes.dense.chart cimport DenseChart, Span, cell_at
from pcfgfast._passes.dense.matrix cimport Entry, Mantissa, product, zero
from pcfgfast._passes.scaling cimport mantissa_of


cdef extern from *:
    const double FURTHEST_LOG "1e12"  # that an exponent takes in, so that their sums fit 64 bits


cdef inline void keep_allowed(DenseChart chart, Py_ssize_t cell, Entry* values) noexcept nogil:
    cdef Py_ssize_t symbol, n_columns = chart.span_logs.shape[1]
    if chart.allowed[cell] != FREE:
        for symbol in range(chart.N):
            if symbol != chart.allowed[cell]:
                values[symbol].value = zero(values)
    for symbol in range(chart.N if n_columns else 0):
        if chart.span_logs[cell, symbol if n_columns > 1 else 0] == -INFINITY:
            values[symbol].value = zero(values)


cdef inline void prepare_potentials(const Entry* kind, DenseChart chart, Span span) noexcept nogil:
    """One that is too large leaves its sentence's total NaN, and so to the pass in logs."""
    cdef Py_ssize_t column, cell = cell_at(span, span.i, span.j)
    cdef double top = -FURTHEST_LOG
    for column in range(chart.span_logs.shape[1]):
        chart.span_factors[cell, column] = chart.span_logs[cell, column]
        top = max(top, chart.span_logs[cell, column])
    if Entry in Mantissa:
        if top > FURTHEST_LOG:
            chart.log_scale[span.sentence], top = NAN, 0
        if chart.span_logs.shape[1]:
            chart.span_exponent[cell] = <int64_t>ceil(top / M_LN2)
        for column in range(chart.span_logs.shape[1]):
            chart.span_factors[cell, column] = mantissa_of(
                min(chart.span_logs[cell, column] - chart.span_exponent[cell] * M_LN2, 1e-3)
            )


cdef inline void apply_potentials(DenseChart chart, Py_ssize_t cell, Entry* values) noexcept nogil:
    cdef Py_ssize_t symbol, n_columns = chart.span_logs.shape[1]
    for symbol in range(chart.N if n_columns else 0):
        values[symbol].value = product(
            values, values[symbol].value, chart.span_factors[cell, symbol if n_columns > 1 else 0]
        )
