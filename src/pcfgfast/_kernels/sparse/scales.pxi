# Keeps the mantissas of scaled sums in range, a row at a time:
#
#     inside(A, i, j) = mantissa(A, i, j) times the product over i <= k < j of scale(word k)
#
# Needs
#   semiring.pxi: Scaled
#   vectors.pxi: padded
#   grammar.pxi: Rules
#   rows.pxi: Rows
#   constraint.pxi: bracket_at, layer_at

cdef double choose_gain(Rows c, const double* row, Py_ssize_t i) noexcept nogil:
    """The power of two that brings the row's widest span back near one, or 1 if it is near."""
    cdef Py_ssize_t d, m, length = padded(c.n - i)
    cdef double largest = 0
    cdef int exponent
    for d in range(c.n - i):
        for m in range(c.n_vectors(i)):
            largest = max(largest, row[m * length + d])
        if largest > 0:
            frexp(largest, &exponent)
            return ldexp(1, -max(exponent, -1000)) if fabs(exponent) > 64 else 1
    return 1


cdef void rescale(
    Scaled* ring, Rules g, Rows c, double* row, double* layers, Py_ssize_t i
) noexcept nogil:
    # Every value of row i has word i as a factor, so this only changes that word's scale.
    cdef Py_ssize_t d, j, bracket
    if ring.floor == 0:
        c.gain[i] = choose_gain(c, row, i)
    cdef double gain = c.gain[i], floor = ring.floor
    if gain != 1:
        for d in range(c.row_start[i + 1] - c.row_start[i]):
            row[d] = row[d] * gain + floor
        for j in range(i + 1, c.n + 1):
            bracket = bracket_at(c, i, j)
            if bracket >= 0:
                for d in range(layer_at(g, c, bracket, 0), layer_at(g, c, bracket + 1, 0)):
                    layers[d] = layers[d] * gain + floor
