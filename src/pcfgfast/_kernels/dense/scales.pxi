# Scaled sums: each cell has one power of two, and mantissas of at most 1.
#
#     inside(A, i, j) = mantissa(A, i, j) 2 ** exponent(i, j)
#
# Underflow takes less than LOST from an entry, which only matters if the entry is under SAFE.
# Such a cell gets a `doubt`, which is carried up the chart by a recurrence on one number per
# cell. If the doubt at the root is negligible, so is all that was lost. Unlike the processor's
# flags, this costs no second pass when EM has taken many weights to the edge of the range.
#
# Needs
#   semiring.pxi: Scaled, Semiring
#   log_products.pxi: to_mantissas
#   squares.pxi: Span, Squares, cell_at

cdef double LOST = 1e-290
cdef double SAFE = 1e-260
cdef int64_t NOTHING = -(<int64_t>1 << 60)  # the exponent of a cell that is certainly zero


cdef inline double power_of_two(int64_t exponent) noexcept nogil:
    """Writes the exponent field of a double, whose bias is 1023. Below the range it gives 0."""
    cdef uint64_t bits = <uint64_t>max(exponent + 1023, 0) << 52
    cdef double result = 0
    memcpy(&result, &bits, 8)
    return result


cdef void weigh_splits(Semiring* ring, Squares c, Span span) noexcept nogil:
    """Set `factors[k]`, which brings the products of each split k to a common scale."""
    cdef Py_ssize_t k
    cdef int64_t top = NOTHING
    if Semiring is Scaled:
        for k in range(span.i + 1, span.j):
            top = max(top, split_exponent(c, span, k))
        c.split_exponent[cell_at(span, span.i, span.j)] = top
    for k in range(span.i + 1, span.j):
        c.factors[k] = split_factor(ring, c, span, k)


cdef inline double split_factor(Semiring* ring, Squares c, Span span, Py_ssize_t k) noexcept nogil:
    cdef int64_t top
    if Semiring is Scaled:
        top = c.split_exponent[cell_at(span, span.i, span.j)]
        return power_of_two(split_exponent(c, span, k) - top) * (top > NOTHING // 2)
    else:
        return 0


cdef inline int64_t split_exponent(Squares c, Span span, Py_ssize_t k) noexcept nogil:
    return c.exponent[cell_at(span, span.i, k)] + c.exponent[cell_at(span, k, span.j)]


cdef void inherit_doubt(Squares c, Span span) noexcept nogil:
    # A value and its doubt sum to at most 1, so a product is off by at most its two doubts.
    cdef Py_ssize_t k
    cdef double doubt = 0
    for k in range(span.i + 1, span.j):
        doubt += c.factors[k] * (
            c.doubt[cell_at(span, span.i, k)] + c.doubt[cell_at(span, k, span.j)]
        )
    c.doubt[cell_at(span, span.i, span.j)] = doubt * c.w.heaviest


cdef void normalize(
    Scaled* ring, Squares c, Py_ssize_t cell, double* values, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t d
    cdef double largest = 0, smallest = INFINITY, factor
    cdef int exponent
    if c.split_exponent[cell] <= NOTHING // 2:
        c.exponent[cell], c.doubt[cell] = NOTHING, 0
        return
    for d in range(size):
        largest, smallest = max(largest, values[d]), min(smallest, values[d])
    if smallest < SAFE:
        c.doubt[cell] += LOST
    if ring.floor:  # this pass is an upper bound itself
        c.doubt[cell] = 0
    frexp(largest + c.doubt[cell] + ring.floor, &exponent)
    factor = power_of_two(-exponent)
    for d in range(size):
        values[d] = (values[d] + ring.floor) * factor
    c.doubt[cell] *= factor
    c.exponent[cell] = c.split_exponent[cell] + exponent


cdef inline double normalizer(Semiring* ring, Squares c, Py_ssize_t cell) noexcept nogil:
    """What `normalize` multiplied the cell by."""
    if Semiring is Scaled:
        if c.exponent[cell] == NOTHING:
            return 0
        return power_of_two(c.split_exponent[cell] - c.exponent[cell])
    else:
        return 0


cdef void scale_sentence(Scaled* ring, Squares c, Py_ssize_t s) noexcept nogil:
    cdef Span whole = c.whole(s)
    cdef Py_ssize_t i, cell
    cdef double top
    c.log_scale[s] = to_mantissas(&c.roots[s, 0], c.size(0, whole.n)) + (whole.n - 1) * c.w.scale
    for i in range(whole.n):
        cell, top = cell_at(whole, i, i + 1), to_mantissas(&c.inside[c.place(whole, i, i + 1)], c.T)
        c.log_scale[s] += top
        c.word_scales[whole.first_word + i] = top
        c.split_exponent[cell], c.doubt[cell] = NOTHING if top == -INFINITY else 0, 0
        normalize(ring, c, cell, &c.inside[c.place(whole, i, i + 1)], c.T)


cdef (double, double) unscaled(Scaled* ring, Squares c, Py_ssize_t s, double total) noexcept nogil:
    """The log of a sentence's total, and the share of it that may have been lost."""
    cdef Span whole = c.whole(s)
    cdef Py_ssize_t cell = cell_at(whole, 0, whole.n)
    if c.exponent[cell] == NOTHING or c.log_scale[s] == -INFINITY:
        return -INFINITY, 0
    cdef double doubt = c.doubt[cell] * c.size(0, whole.n) + LOST
    cdef double result = log(total + ring.floor) + c.exponent[cell] * log(2) + c.log_scale[s]
    return result, doubt / total if total > 0 else INFINITY
