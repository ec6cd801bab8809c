# The semiring `Best` on 16-bit integers, for the chart loops of `sparse/` to be compiled with.
#
# A value v stands for the log (v - ONE) / UNITS. Weights are rounded up and sums stop at 0, so each
# entry of the chart is an upper bound, with four times as many to a vector and to a cache line.
#
# Needs
#   sparse/grammar.pxi: Choice

ctypedef uint16_t value_t

cdef enum:
    BLOCK = 16
    ONE = 65535
    UNITS = 128  # to a nat

ctypedef struct Known:
    uint64_t node  # 0 for a free place
    Choice choice

ctypedef struct Best:
    const value_t* weights
    # For `search.pxi`:
    const double* logs
    double* offsets  # per position: the sum of the logs that were taken out of the words before
    Known* known
    Py_ssize_t size  # of that hash table; a power of two
    Py_ssize_t budget  # of new nodes; negative once the search has given up
    int64_t edges  # that the search has looked at

ctypedef struct Scaled:  # not compiled here
    double floor

ctypedef fused Semiring:
    Best


cdef inline value_t zero(Best* ring) noexcept nogil:
    return 0


cdef inline value_t times(Best* ring, value_t a, value_t b) noexcept nogil:
    return max(<int>a + <int>b - ONE, 0)


cdef inline value_t plus(Best* ring, value_t a, value_t b) noexcept nogil:
    return max(a, b)


cdef inline value_t floored(Best* ring, value_t value) noexcept nogil:
    return value


cdef inline int64_t cost(Best* ring, int64_t operations) noexcept nogil:
    return operations


cdef inline void add_block(
    Best* ring, value_t* target, value_t factor, const value_t* source
) noexcept nogil:
    max_minus16(target, ONE - factor, source)
