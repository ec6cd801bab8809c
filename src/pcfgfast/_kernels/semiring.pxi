# The three arithmetics that the chart loops are specialised for.

ctypedef double value_t

cdef enum:
    BLOCK = 4  # vectors over end positions are padded to a multiple of this
    BEYOND_THE_DIGITS = 45  # nats by which a term is too small to change a sum

ctypedef struct Best:  # Viterbi: logs under (max, +)
    const double* weights

ctypedef struct Scaled:  # sums with the logarithms hoisted: mantissas under (+, *)
    const double* weights
    double floor  # 0; or added wherever a value could underflow, to get an upper bound

ctypedef struct LogSum:  # sums of any range: logs under (log-sum-exp, +)
    const double* weights

ctypedef fused Semiring:
    Best
    Scaled
    LogSum

ctypedef fused Summing:
    Scaled
    LogSum


cdef inline double zero(Semiring* ring) noexcept nogil:
    if Semiring is Scaled:
        return 0.0
    else:
        return -INFINITY


cdef inline double times(Semiring* ring, double a, double b) noexcept nogil:
    if Semiring is Scaled:
        return a * b
    else:
        return a + b


cdef inline double plus(Semiring* ring, double a, double b) noexcept nogil:
    if Semiring is Scaled:
        return a + b
    elif Semiring is Best:
        return b if b > a else a
    else:
        if a < b:
            a, b = b, a
        return a + log1p(exp(b - a)) if b > a - BEYOND_THE_DIGITS else a


cdef inline double floored(Semiring* ring, double value) noexcept nogil:
    if Semiring is Scaled:
        return value + ring.floor
    else:
        return value


cdef inline double as_number(Summing* ring, double value) noexcept nogil:
    if Summing is Scaled:
        return value
    else:
        return exp(value)


cdef inline int64_t cost(Semiring* ring, int64_t operations) noexcept nogil:
    if Semiring is LogSum:
        return 64 * operations
    else:
        return operations


# The loops below go through a local block so that the compiler, which cannot know that the
# arrays do not overlap, still turns each block into vector instructions.

cdef inline void add_block(
    Semiring* ring, double* target, double factor, const double* source
) noexcept nogil:
    cdef double[BLOCK] block
    cdef Py_ssize_t place
    if Semiring is Best:
        max_plus4(target, factor, source)
    else:
        for place in range(BLOCK):
            block[place] = plus(ring, target[place], times(ring, factor, source[place]))
        for place in range(BLOCK):
            target[place] = block[place]


cdef inline double dot(
    Semiring* ring, const double* a, const double* b, Py_ssize_t length
) noexcept nogil:
    cdef double[BLOCK] block
    cdef Py_ssize_t d = BLOCK, place
    for place in range(BLOCK):
        block[place] = times(ring, a[place], b[place])
    while d < length:
        for place in range(BLOCK):
            block[place] = plus(ring, block[place], times(ring, a[d + place], b[d + place]))
        d += BLOCK
    return plus(ring, plus(ring, block[0], block[2]), plus(ring, block[1], block[3]))
