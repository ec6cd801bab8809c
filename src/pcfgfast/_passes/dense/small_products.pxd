# c = a b, or c += a b, with the factors read where they are. BLAS copies them first, which small
# ones do not repay.

from pcfgfast._passes.dense.matrix cimport Matrix, entry
from pcfgfast._passes.simd cimport N_DOUBLES, Doubles, all_doubles, load_doubles, store_doubles
from pcfgfast._passes.vectors cimport plus, times


cdef extern from *:
    """static Py_ssize_t pf_most_small_entries;"""
    Py_ssize_t most_small_entries "pf_most_small_entries"  # of b; `loops.pxi` sets it


cdef inline bint suits_small_multiply(Matrix c, Matrix a, Matrix b) noexcept nogil:
    return (
        c.columns > N_DOUBLES and not b.is_transposed
        and 0 < b.rows * b.columns <= most_small_entries
    )


cdef inline void sum_block(
    Matrix c, Matrix a, Matrix b, bint add, Py_ssize_t row, Py_ssize_t column, Py_ssize_t back,
    int n_rows, int n_vectors,
) noexcept nogil:
    """A block of c that fits the registers. Its last vector is moved `back` to end at the edge."""
    cdef Doubles[3][4] sums
    cdef Doubles[3] factors
    cdef Doubles right
    cdef Py_ssize_t[4] columns
    cdef Py_ssize_t r, v, _, step = a.stride if a.is_transposed else 1
    cdef Py_ssize_t down = 1 if a.is_transposed else a.stride
    cdef const double* lefts = entry(a, row, 0)
    cdef const double* rights = b.data + column
    cdef double* target = c.data + row * c.stride + column
    for v in range(n_vectors):
        columns[v] = N_DOUBLES * v - (back if v == n_vectors - 1 else 0)
        for r in range(n_rows):
            sums[r][v] = all_doubles(0)
            if add:
                sums[r][v] = load_doubles(target + r * c.stride + columns[v])
    for _ in range(a.columns):
        for r in range(n_rows):
            factors[r] = all_doubles(lefts[r * down])
        for v in range(n_vectors):
            right = load_doubles(rights + columns[v])
            for r in range(n_rows):
                sums[r][v] = plus(sums[r][v], times(factors[r], right))
        lefts, rights = lefts + step, rights + b.stride
    for r in range(n_rows):
        for v in range(n_vectors):
            store_doubles(target + r * c.stride + columns[v], sums[r][v])


cdef inline void sum_strip(
    Matrix c, Matrix a, Matrix b, bint add, Py_ssize_t column, Py_ssize_t back, int n_vectors
) noexcept nogil:
    cdef Py_ssize_t row = 0
    while row + 3 <= c.rows:
        sum_block(c, a, b, add, row, column, back, 3, n_vectors)
        row += 3
    if c.rows - row == 2:
        sum_block(c, a, b, add, row, column, back, 2, n_vectors)
    elif row < c.rows:
        sum_block(c, a, b, add, row, column, back, 1, n_vectors)


cdef inline void small_multiply(Matrix c, Matrix a, Matrix b, bint add) noexcept nogil:
    cdef Py_ssize_t first, column, left, depth = a.columns
    cdef Py_ssize_t n_slices = (depth + 127) // 128, size = (depth + n_slices - 1) // n_slices
    cdef Matrix lefts = a, rights = b
    for first in range(n_slices):  # so that a strip of b stays in the first-level cache
        lefts.data, rights.data = entry(a, 0, first * size), entry(b, first * size, 0)
        lefts.columns, column = min(size, depth - first * size), 0
        while column < c.columns:  # in strips that leave at least five columns, or none
            left = c.columns - column
            if left > 20 or 12 < left <= 16:
                sum_strip(c, lefts, rights, add or first, column, max(16 - left, 0), 4)
                column += 16
            elif left > 8:
                sum_strip(c, lefts, rights, add or first, column, max(12 - left, 0), 3)
                column += 12
            else:
                sum_strip(c, lefts, rights, add or first, column, 8 - left, 2)
                column += 8
