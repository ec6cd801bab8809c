# A view of a matrix.

ctypedef struct Matrix:
    double* data
    Py_ssize_t rows
    Py_ssize_t columns
    Py_ssize_t stride  # between rows as they are stored
    bint is_transposed


cdef inline Matrix matrix(const double* data, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    return Matrix(<double*>data, rows, columns, columns, False)


cdef inline Matrix transposed(Matrix m) noexcept nogil:
    return Matrix(m.data, m.columns, m.rows, m.stride, not m.is_transposed)


cdef inline double* entry(Matrix m, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    return m.data + (column * m.stride + row if m.is_transposed else row * m.stride + column)
