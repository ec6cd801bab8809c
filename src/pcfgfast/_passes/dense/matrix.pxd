# A view of a matrix, and the arithmetics of its entries: those of `../semiring.pxd`, and one more.

from libc.math cimport INFINITY

from pcfgfast._passes.scaling cimport log_plus
from pcfgfast._passes.semiring cimport Best, LogSum, Scaled

ctypedef struct Single:  # as `Scaled`, in half the bytes
    float value

ctypedef fused Entry:
    Best
    Scaled
    Single
    LogSum

ctypedef fused SumEntry:
    Scaled
    Single
    LogSum

ctypedef fused Mantissa:
    Scaled
    Single

ctypedef struct Matrix:
    void* data
    Py_ssize_t rows
    Py_ssize_t columns
    Py_ssize_t stride  # between rows as they are stored
    bint is_transposed


cdef inline Matrix matrix(const void* data, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    return Matrix(<void*>data, rows, columns, columns, False)


cdef inline Matrix transposed(Matrix m) noexcept nogil:
    return Matrix(m.data, m.columns, m.rows, m.stride, not m.is_transposed)


cdef inline Py_ssize_t offset(Matrix m, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    return column * m.stride + row if m.is_transposed else row * m.stride + column


cdef inline Entry* entry(
    const Entry* kind, Matrix m, Py_ssize_t row, Py_ssize_t column
) noexcept nogil:
    return <Entry*>m.data + offset(m, row, column)


cdef inline double zero(const Entry* kind) noexcept nogil:
    if Entry in Mantissa:
        return 0
    else:
        return -INFINITY


cdef inline double product(const Entry* kind, double a, double b) noexcept nogil:
    if Entry in Mantissa:
        return a * b
    else:
        return a + b


cdef inline double plus(const Entry* kind, double a, double b) noexcept nogil:
    if Entry in Mantissa:
        return a + b
    elif Entry is Best:
        return b if b > a else a
    else:
        return log_plus(a, b)


cdef inline void clear(Entry* values, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(length):
        values[d].value = zero(values)


cdef inline void scale(
    Entry* target, double factor, const Entry* source, Py_ssize_t length
) noexcept nogil:
    cdef Py_ssize_t d
    cdef Entry narrow
    narrow.value = factor
    for d in range(length):
        if Entry in Mantissa:
            target[d].value = narrow.value * source[d].value
        else:
            target[d].value = narrow.value + source[d].value
