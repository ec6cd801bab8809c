# c = a b, or c += a b, with the factors read where they are. BLAS copies them first, which small
# ones do not repay.

from pcfgfast._passes.dense.matrix cimport Matrix, offset
from pcfgfast._passes.simd cimport Floats, inlined_void
from pcfgfast._passes.vectors cimport (
    Mantissas, in_all_lanes, load, n_lanes, plus, scalar_at, store, times, zero,
)


cdef extern from *:
    """static Py_ssize_t pf_most_small_entries;"""
    Py_ssize_t most_small_entries "pf_most_small_entries"  # of b; `loops.pxi` sets it

cdef enum:
    MOST_THIN = 100  # rows or columns of an a of floats, beside which b may have any size


cdef inline bint suits_small_multiply(
    const Mantissas* kind, Matrix c, Matrix a, Matrix b
) noexcept nogil:
    """A transposed b is for `dot_products.pxd`."""
    cdef bint is_small = b.rows * b.columns <= most_small_entries
    if Mantissas is Floats:
        is_small |= most_small_entries > 0 and min(a.rows, a.columns) <= MOST_THIN
    if not (is_small and b.rows):
        return False
    if b.is_transposed:
        return a.columns >= n_lanes(kind) and not a.is_transposed
    return c.columns > n_lanes(kind)


cdef inline inlined_void sum_block(
    const Mantissas* kind, Matrix c, Matrix a, Matrix b, bint add, Py_ssize_t row,
    Py_ssize_t column, Py_ssize_t back, int n_rows, int n_vectors,
) noexcept nogil:
    """A block of c that fits the registers. Its last vector is moved `back` to end at the edge."""
    cdef Mantissas[6][4] sums
    cdef Mantissas[4] right
    cdef Mantissas factor
    cdef Py_ssize_t[4] columns
    cdef Py_ssize_t r, v, _, step = a.stride if a.is_transposed else 1
    cdef Py_ssize_t down = 1 if a.is_transposed else a.stride
    cdef const void* lefts = scalar_at(kind, a.data, offset(a, row, 0))
    cdef const void* rights = scalar_at(kind, b.data, column)
    cdef void* target = scalar_at(kind, c.data, row * c.stride + column)
    for v in range(n_vectors):
        columns[v] = n_lanes(kind) * v - (back if v == n_vectors - 1 else 0)
        for r in range(n_rows):
            sums[r][v] = zero(kind)
    for _ in range(a.columns):
        for v in range(n_vectors):
            right[v] = load(kind, rights, columns[v])
        for r in range(n_rows):
            factor = in_all_lanes(kind, lefts, r * down)
            for v in range(n_vectors):
                sums[r][v] = plus(sums[r][v], times(factor, right[v]))
        lefts, rights = scalar_at(kind, lefts, step), scalar_at(kind, rights, b.stride)
    if add:  # only now, or each small term would be rounded against a large sum
        for r in range(n_rows):
            for v in range(n_vectors):
                sums[r][v] = plus(sums[r][v], load(kind, target, r * c.stride + columns[v]))
    for r in range(n_rows):
        for v in range(n_vectors):
            store(target, r * c.stride + columns[v], sums[r][v])


cdef inline inlined_void sum_strip(
    const Mantissas* kind, Matrix c, Matrix a, Matrix b, bint add, Py_ssize_t column, int n_vectors
) noexcept nogil:
    cdef Py_ssize_t row = 0, back = max(column + n_vectors * n_lanes(kind) - c.columns, 0)
    while n_vectors == 2 and row + 6 <= c.rows:
        sum_block(kind, c, a, b, add, row, column, back, 6, n_vectors)
        row += 6
    if n_vectors == 2 and row + 4 == c.rows:
        sum_block(kind, c, a, b, add, row, column, back, 4, n_vectors)
        return
    while n_vectors < 4 and row + 3 <= c.rows:
        sum_block(kind, c, a, b, add, row, column, back, 3, n_vectors)
        row += 3
    if c.rows - row == 2:
        sum_block(kind, c, a, b, add, row, column, back, 2, n_vectors)
    elif row < c.rows:
        sum_block(kind, c, a, b, add, row, column, back, 1, n_vectors)


cdef inline void small_multiply(
    const Mantissas* kind, Matrix c, Matrix a, Matrix b, bint add
) noexcept nogil:
    cdef Py_ssize_t first, column, n_left, depth = a.columns, width = n_lanes(kind)
    cdef Py_ssize_t n_slices = (depth + 127) // 128, size = (depth + n_slices - 1) // n_slices
    cdef Matrix lefts = a, rights = b
    for first in range(n_slices):  # so that a strip of b stays in the first-level cache
        lefts.data = scalar_at(kind, a.data, offset(a, 0, first * size))
        rights.data = scalar_at(kind, b.data, offset(b, first * size, 0))
        lefts.columns, column = min(size, depth - first * size), 0
        while column < c.columns:  # in strips that leave at least two vectors, or none
            n_left = (c.columns - column + width - 1) // width
            if c.rows <= 2 and (n_left > 5 or n_left == 4):
                sum_strip(kind, c, lefts, rights, add, column, 4)
                column += 4 * width
            elif n_left == 3:
                sum_strip(kind, c, lefts, rights, add, column, 3)
                column += 3 * width
            else:
                sum_strip(kind, c, lefts, rights, add, column, 2)
                column += 2 * width
        add = True
