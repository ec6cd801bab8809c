# The semiring `Best` on 16-bit integers, for the chart loops of `sparse/` to be compiled with.
#
# Four times as many of the bounds of `weights.pxi` fit a vector and a cache line as doubles do.
#
# Needs
#   weights.pxi: ONE

ctypedef uint16_t value_t

cdef enum:
    BLOCK = 16

ctypedef struct Best:
    const value_t* weights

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
