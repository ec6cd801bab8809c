# Matrix products in each semiring. All of the dense kernels' arithmetic goes through `multiply`.

from pcfgfast._passes.dense.matrix cimport Matrix, entry
from pcfgfast._passes.dense.small_products cimport small_multiply, suits_small_multiply
from pcfgfast._passes.semiring cimport (
    Best, Exact, Scaled, cost, fill, is_positive, plus, times, zero,
)
from pcfgfast._passes.simd cimport N_DOUBLES, max_plus_doubles
from pcfgfast._passes.workspace cimport Watch

from scipy.linalg.cython_blas cimport dgemm, dgemv

from blas_integers cimport blas_int  # which setup.py writes


cdef inline void clear(const Exact* kind, double* values, Py_ssize_t length) noexcept nogil:
    fill(<Exact*>values, zero(kind), length)


cdef inline double product(const Exact* kind, double a, double b) noexcept nogil:
    cdef Exact left, right
    left.value, right.value = a, b
    return times(left, right).value


cdef inline void blas_multiply(Matrix c, Matrix a, Matrix b, bint add) noexcept nogil:
    # BLAS stores columns where we store rows, so it computes the transpose, b' a'.
    cdef blas_int m = c.columns, n = c.rows, k = a.columns, step = 1
    cdef blas_int lda = a.stride, ldb = b.stride, ldc = c.stride
    cdef double one = 1, keep = add
    cdef char a_form = b"T" if a.is_transposed else b"N"
    cdef char b_form = b"T" if b.is_transposed else b"N"
    if n > 1 or a.is_transposed:
        dgemm(&b_form, &a_form, &m, &n, &k, &one, b.data, &ldb, a.data, &lda, &keep, c.data, &ldc)
    elif b.is_transposed:
        dgemv(&b_form, &k, &m, &one, b.data, &ldb, a.data, &step, &keep, c.data, &step)
    else:
        dgemv(&b_form, &m, &k, &one, b.data, &ldb, a.data, &step, &keep, c.data, &step)


cdef inline void max_plus_block(
    Matrix c, Matrix a, Matrix b, Py_ssize_t row, Py_ssize_t column, int n_rows, int n_vectors
) noexcept nogil:
    """A block of c that fits the registers. Past an edge it repeats work, which max allows."""
    cdef double[8][N_DOUBLES] best
    cdef const double* lefts[8]
    cdef Py_ssize_t[8] columns
    cdef Py_ssize_t r, v, k, step = a.stride if a.is_transposed else 1
    for r in range(n_rows):
        lefts[r] = entry(a, min(row + r, c.rows - 1), 0)
    for v in range(n_vectors):
        columns[v] = min(column + v * N_DOUBLES, c.columns - N_DOUBLES)
    for r in range(8):
        clear(<Best*>NULL, best[r], N_DOUBLES)
    for k in range(a.columns):
        for r in range(n_rows):
            for v in range(n_vectors):
                max_plus_doubles(
                    best[r * n_vectors + v], lefts[r][k * step], b.data + k * b.stride + columns[v]
                )
    for r in range(n_rows):
        for v in range(n_vectors):
            max_plus_doubles(
                entry(c, min(row + r, c.rows - 1), columns[v]), 0, best[r * n_vectors + v]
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
    const Exact* kind, Matrix c, Matrix a, Matrix b, Watch watch
) except -1 nogil:
    cdef Py_ssize_t row, k, column
    cdef Exact factor, term
    cdef Exact* target
    for row in range(c.rows):
        target = <Exact*>entry(c, row, 0)
        for k in range(a.columns):
            factor.value = entry(a, row, k)[0]
            if is_positive(factor):
                for column in range(c.columns):
                    term.value = entry(b, k, column)[0]
                    target[column] = plus(target[column], times(factor, term))
            watch.spend(cost(kind, c.columns))
    return 0


cdef inline int multiply(
    const Exact* kind, Matrix c, Matrix a, Matrix b, bint add, Watch watch
) except -1 nogil:
    """c = a b, or with `add`, c += a b."""
    cdef Py_ssize_t row
    if Exact is Scaled:
        if suits_small_multiply(c, a, b):
            small_multiply(c, a, b, add)
        else:
            blas_multiply(c, a, b, add)
    else:
        if not add:
            for row in range(c.rows):
                clear(kind, entry(c, row, 0), c.columns)
        if Exact is Best and c.columns >= N_DOUBLES and not b.is_transposed:
            max_plus_multiply(c, a, b)
        else:
            plain_multiply(kind, c, a, b, watch)
    return watch.spend(c.rows * c.columns * a.columns)


cdef inline void scale(
    const Exact* kind, double* target, double factor, const double* source, Py_ssize_t length
) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(length):
        target[d] = product(kind, factor, source[d])
