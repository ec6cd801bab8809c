# Keeps each lane's mantissas in range, a row at a time:
#
#     inside(A, i, j) = mantissa(A, i, j) over the product for i <= k < j of gain(k)
#
# Needs
#   vectors.pxi: MOST_LANES, Vector, floored, lane_of, n_lanes, plus, set_lane, times
#   chart.pxi: Lanes

cdef void choose_gains(const Vector* row, Lanes c, Py_ssize_t i) noexcept nogil:
    """The powers of two that bring each lane's widest span back near one, or 1 if it is near."""
    cdef double* gain = c.gain + i * MOST_LANES
    cdef Py_ssize_t d = c.n - i, m, lane, length = c.n - i
    cdef int exponent, near = 64 if Vector is Doubles else 8
    cdef lanes_t undecided = 0
    cdef Vector size
    for lane in range(n_lanes(row)):
        gain[lane] = 1
        undecided |= (lane < c.n_sentences and i >= c.first[lane]) << lane
    while undecided and d and c.n_wide[i]:
        d -= 1
        size = row[d]
        for m in range(1, c.n_wide[i]):
            size = plus(size, row[m * length + d])
        for lane in range(c.n_sentences):
            if undecided >> lane & 1 and lane_of(&size, lane) > 0:
                undecided ^= 1 << lane
                frexp(lane_of(&size, lane), &exponent)
                if fabs(exponent) > near:
                    gain[lane] = ldexp(1, -max(exponent, -15 * near))


cdef void rescale(Vector* row, double floor, Lanes c, Py_ssize_t i) noexcept nogil:
    # Every value of row i has word i as a factor, so this only changes that word's scale.
    cdef Vector gains
    cdef Py_ssize_t lane, d
    cdef bint is_needed = False
    if floor == 0:
        choose_gains(row, c, i)
    for lane in range(n_lanes(row)):
        set_lane(&gains, lane, c.gain[i * MOST_LANES + lane])
        is_needed |= c.gain[i * MOST_LANES + lane] != 1
    for d in range(c.row_size(i) if is_needed else 0):
        row[d] = floored(times(row[d], gains), floor)
