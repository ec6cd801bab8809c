# Keeps each lane's mantissas in range, a column at a time:
#
#     inside(A, i, j) = mantissa(A, i, j) over the product for i <= k < j of gain(k)
#
# Needs
#   types.pxi: MOST_LANES, VECTOR_BYTES
#   vectors.pxi: floored, lane_of, n_lanes, plus, set_lane, times
#   chart.pxi: Lanes

cdef void choose_gains(Vector* kind, Lanes c, Py_ssize_t j) noexcept nogil:
    """The powers of two that bring each lane's widest span back near one, or 1 if it is near."""
    cdef double* gain = c.gain + (j - 1) * MOST_LANES
    cdef const Vector* cell
    cdef Py_ssize_t i, m, lane
    cdef int exponent, near = 64 if Vector is Doubles else 8
    cdef lanes_t undecided = 0
    cdef Vector size
    for lane in range(n_lanes(kind)):
        gain[lane] = 1
        undecided |= (lane < c.n_sentences and j <= c.lengths[lane]) << lane
    for i in range(j):
        if not undecided:
            return
        cell = <Vector*>c.cell(i, j)
        size = cell[0]
        for m in range(1, c.rows[i].symbol_size // VECTOR_BYTES):
            size = plus(size, cell[m])
        for lane in range(c.n_sentences):
            if undecided >> lane & 1 and lane_of(&size, lane) > 0:
                undecided ^= 1 << lane
                frexp(lane_of(&size, lane), &exponent)
                if fabs(exponent) > near:
                    gain[lane] = ldexp(1, -max(exponent, -15 * near))


cdef void rescale(Vector* column, double floor, Lanes c, Py_ssize_t j) noexcept nogil:
    # Every value of column j has word j - 1 as a factor, so this only changes that word's scale.
    cdef Vector gains
    cdef const double* gain = c.gain + (j - 1) * MOST_LANES
    cdef Py_ssize_t lane, d
    cdef bint is_needed = False
    if floor == 0:
        choose_gains(column, c, j)
    for lane in range(n_lanes(column)):
        set_lane(&gains, lane, gain[lane])
        is_needed |= gain[lane] != 1
    if is_needed:
        for d in range((c.rows[j - 1].start + c.rows[j - 1].size) // VECTOR_BYTES):
            column[d] = floored(times(column[d], gains), floor)
