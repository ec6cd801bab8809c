# c += a b for a transposed b, so that each entry of c is the dot product of two stored rows.

from libc.string cimport memcpy

from pcfgfast._passes.dense.matrix cimport Matrix
from pcfgfast._passes.simd cimport VECTOR_BYTES, inlined_void
from pcfgfast._passes.vectors cimport (
    Mantissas, add_sums, load, n_lanes, plus, scalar_at, set_lane, times, zero,
)

cdef enum:
    VECTORS_IN_A_SLICE = 128  # so that four rows of b stay in the first-level cache


cdef inline inlined_void dot_block(
    const Mantissas* fresh, Matrix c, Matrix a, Matrix b, Py_ssize_t row, Py_ssize_t column,
    int n_rows,
) noexcept nogil:
    """Four columns of c, or those that are left. The last vector of a row is moved back to end at
    its edge, and only its `fresh` lanes count."""
    cdef Mantissas[3][4] sums
    cdef Mantissas[3] lefts
    cdef Mantissas right, spare
    cdef const void* a_rows = scalar_at(fresh, a.data, row * a.stride)
    cdef const void* b_rows[4]
    cdef Py_ssize_t r, m, k = 0, last = a.columns - n_lanes(fresh)
    cdef Py_ssize_t n_bytes = (c.columns - column) * VECTOR_BYTES // n_lanes(fresh)
    cdef void* target
    for r in range(n_rows):
        lefts[r] = times(fresh[0], load(fresh, a_rows, r * a.stride + last))
    for m in range(4):
        b_rows[m] = scalar_at(fresh, b.data, min(column + m, c.columns - 1) * b.stride)
        right = load(fresh, b_rows[m], last)
        for r in range(n_rows):
            sums[r][m] = times(lefts[r], right)
    while k < last:
        for r in range(n_rows):
            lefts[r] = load(fresh, a_rows, r * a.stride + k)
        for m in range(4):
            right = load(fresh, b_rows[m], k)
            for r in range(n_rows):
                sums[r][m] = plus(sums[r][m], times(lefts[r], right))
        k += n_lanes(fresh)
    for r in range(n_rows):
        target = scalar_at(fresh, c.data, (row + r) * c.stride + column)
        if column + 4 <= c.columns:
            add_sums(target, sums[r])
        else:
            spare = zero(fresh)
            memcpy(&spare, target, n_bytes)
            add_sums(&spare, sums[r])
            memcpy(target, &spare, n_bytes)


cdef inline void add_dot_products(
    const Mantissas* kind, Matrix c, Matrix a, Matrix b
) noexcept nogil:
    """The rows of a are at least a vector long."""
    cdef Py_ssize_t first = 0, row, column, lane, width = n_lanes(kind)
    cdef Matrix lefts = a, rights = b
    cdef Mantissas fresh
    while first < a.columns:
        lefts.columns = a.columns - first
        if lefts.columns > 2 * VECTORS_IN_A_SLICE * width:
            lefts.columns = VECTORS_IN_A_SLICE * width
        lefts.data, rights.data = scalar_at(kind, a.data, first), scalar_at(kind, b.data, first)
        for lane in range(width):
            set_lane(&fresh, lane, lane >= width - 1 - (lefts.columns - 1) % width)
        for column in range(0, c.columns, 4):
            for row in range(0, c.rows - 2, 3):
                dot_block(&fresh, c, lefts, rights, row, column, 3)
            if c.rows % 3 == 2:
                dot_block(&fresh, c, lefts, rights, c.rows - 2, column, 2)
            elif c.rows % 3:
                dot_block(&fresh, c, lefts, rights, c.rows - 1, column, 1)
        first += lefts.columns
