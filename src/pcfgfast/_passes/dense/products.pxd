# Matrix products in each semiring. All of the dense kernels' arithmetic goes through `multiply`.

from pcfgfast._passes.dense.dot_products cimport add_dot_products
from pcfgfast._passes.dense.matrix cimport (
    Entry, Mantissa, Matrix, Single, clear, entry, offset, plus, product, zero,
)
from pcfgfast._passes.dense.small_products cimport small_multiply, suits_small_multiply
from pcfgfast._passes.semiring cimport Best, LogSum
from pcfgfast._passes.simd cimport N_DOUBLES, Doubles, Floats, max_plus_doubles
from pcfgfast._passes.workspace cimport Watch

from scipy.linalg.cython_blas cimport dgemm, dgemv, sgemm, sgemv

from blas_integers cimport blas_int  # which setup.py writes


cdef inline void blas_multiply(
    const Mantissa* kind, Matrix c, Matrix a, Matrix b, bint add
) noexcept nogil:
    # BLAS stores columns where we store rows, so it computes the transpose, b' a'.
    cdef blas_int m = c.columns, n = c.rows, k = a.columns, step = 1
    cdef blas_int lda = a.stride, ldb = b.stride, ldc = c.stride
    cdef blas_int b_rows = k if b.is_transposed else m, b_columns = m if b.is_transposed else k
    cdef char a_form = b"T" if a.is_transposed else b"N"
    cdef char b_form = b"T" if b.is_transposed else b"N"
    cdef Mantissa one, keep
    one.value, keep.value = 1, add
    if Mantissa is Single:
        gemm, gemv = sgemm, sgemv
    else:
        gemm, gemv = dgemm, dgemv
    left, right = &(<Mantissa*>a.data).value, &(<Mantissa*>b.data).value
    result = &(<Mantissa*>c.data).value
    if n > 1 or a.is_transposed:
        gemm(
            &b_form, &a_form, &m, &n, &k, &one.value, right, &ldb, left, &lda, &keep.value, result,
            &ldc,
        )
    else:
        gemv(
            &b_form, &b_rows, &b_columns, &one.value, right, &ldb, left, &step, &keep.value, result,
            &step,
        )


cdef inline void max_plus_block(
    Matrix c, Matrix a, Matrix b, Py_ssize_t row, Py_ssize_t column, int n_rows, int n_vectors
) noexcept nogil:
    """A block of c that fits the registers. Past an edge it repeats work, which max allows."""
    cdef double[8][N_DOUBLES] best
    cdef const double* lefts[8]
    cdef Py_ssize_t[8] columns
    cdef Py_ssize_t r, v, k, step = a.stride if a.is_transposed else 1
    for r in range(n_rows):
        lefts[r] = <double*>a.data + offset(a, min(row + r, c.rows - 1), 0)
    for v in range(n_vectors):
        columns[v] = min(column + v * N_DOUBLES, c.columns - N_DOUBLES)
    for r in range(8):
        clear(<Best*>best[r], N_DOUBLES)
    for k in range(a.columns):
        for r in range(n_rows):
            for v in range(n_vectors):
                max_plus_doubles(
                    best[r * n_vectors + v], lefts[r][k * step],
                    <double*>b.data + k * b.stride + columns[v],
                )
    for r in range(n_rows):
        for v in range(n_vectors):
            max_plus_doubles(
                <double*>c.data + offset(c, min(row + r, c.rows - 1), columns[v]), 0,
                best[r * n_vectors + v],
            )


cdef inline void max_plus_multiply(Matrix c, Matrix a, Matrix b) noexcept nogil:
    cdef Py_ssize_t row, column = 0
    while column < c.columns:
        if c.rows == 1:
            max_plus_block(c, a, b, 0, column, 1, 8)
            column += 8 * N_DOUBLES
        else:
            for row in range(0, c.rows, 4):
                max_plus_block(c, a, b, row, column, 4, 2)
            column += 2 * N_DOUBLES


cdef inline int plain_multiply(
    const Entry* kind, Matrix c, Matrix a, Matrix b, Watch watch
) except -1 nogil:
    cdef Py_ssize_t row, k, column
    cdef double factor, term
    cdef Entry* target
    for row in range(c.rows):
        target = entry(kind, c, row, 0)
        for k in range(a.columns):
            factor = entry(kind, a, row, k).value
            if factor > zero(kind):
                for column in range(c.columns):
                    term = product(kind, factor, entry(kind, b, k, column).value)
                    target[column].value = plus(kind, target[column].value, term)
            watch.spend(c.columns * (64 if Entry is LogSum else 1))
    return 0


cdef inline void clear_unless(const Entry* kind, Matrix c, bint add) noexcept nogil:
    cdef Py_ssize_t row
    for row in range(0 if add else c.rows):
        clear(entry(kind, c, row, 0), c.columns)


cdef inline int multiply(
    const Entry* kind, Matrix c, Matrix a, Matrix b, bint add, Watch watch
) except -1 nogil:
    """c = a b, or with `add`, c += a b."""
    if Entry in Mantissa:
        if Entry is Single:
            vector = <Floats*>NULL
        else:
            vector = <Doubles*>NULL
        if not suits_small_multiply(vector, c, a, b):
            blas_multiply(kind, c, a, b, add)
        elif b.is_transposed:
            clear_unless(kind, c, add)
            add_dot_products(vector, c, a, b)
        else:
            small_multiply(vector, c, a, b, add)
    else:
        clear_unless(kind, c, add)
        if Entry is Best and c.columns >= N_DOUBLES and not b.is_transposed:
            max_plus_multiply(c, a, b)
        else:
            plain_multiply(kind, c, a, b, watch)
    return watch.spend(c.rows * c.columns * a.columns)
