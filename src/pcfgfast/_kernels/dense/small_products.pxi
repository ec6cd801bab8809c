# c = a b, or c += a b, with the factors read where they are. BLAS copies them first, which small
# ones do not repay.
#
# Needs
#   matrix.pxi: Matrix, entry

from pcfgfast._kernels.platform cimport has_widest_vectors


cdef extern from "lanes.h" nogil:
    ctypedef struct Four "pf_doubles":
        pass
    Four four_of "pf_doubles_all"(double value)
    Four load_four "pf_doubles_load"(const double* source)
    void store_four "pf_doubles_store"(double* target, Four value)
    Four add_four "pf_doubles_plus"(Four a, Four b)
    Four multiply_four "pf_doubles_times"(Four a, Four b)

# Measured by `benchmarks/thresholds.py`.
cdef Py_ssize_t most_small_entries = 100000 if has_widest_vectors() else 0


def limit_small_products(Py_ssize_t entries):
    """Set the size of the largest right factor that is not left to BLAS. Return the old one."""
    global most_small_entries
    entries, most_small_entries = most_small_entries, entries
    return entries


cdef inline bint suits_small_multiply(Matrix c, Matrix a, Matrix b) noexcept nogil:
    return c.columns > 4 and not b.is_transposed and 0 < b.rows * b.columns <= most_small_entries


cdef inline void sum_block(
    Matrix c, Matrix a, Matrix b, bint add, Py_ssize_t row, Py_ssize_t column, Py_ssize_t back,
    int n_rows, int n_vectors,
) noexcept nogil:
    """A block of c that fits the registers. Its last vector is moved `back` to end at the edge."""
    cdef Four[3][4] sums
    cdef Four[3] factors
    cdef Four right
    cdef Py_ssize_t[4] columns
    cdef Py_ssize_t r, v, _, step = a.stride if a.is_transposed else 1
    cdef Py_ssize_t down = 1 if a.is_transposed else a.stride
    cdef const double* lefts = entry(a, row, 0)
    cdef const double* rights = b.data + column
    cdef double* target = c.data + row * c.stride + column
    for v in range(n_vectors):
        columns[v] = 4 * v - back * (v == n_vectors - 1)
        for r in range(n_rows):
            sums[r][v] = load_four(target + r * c.stride + columns[v]) if add else four_of(0)
    for _ in range(a.columns):
        for r in range(n_rows):
            factors[r] = four_of(lefts[r * down])
        for v in range(n_vectors):
            right = load_four(rights + columns[v])
            for r in range(n_rows):
                sums[r][v] = add_four(sums[r][v], multiply_four(factors[r], right))
        lefts, rights = lefts + step, rights + b.stride
    for r in range(n_rows):
        for v in range(n_vectors):
            store_four(target + r * c.stride + columns[v], sums[r][v])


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


cdef void small_multiply(Matrix c, Matrix a, Matrix b, bint add) noexcept nogil:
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
