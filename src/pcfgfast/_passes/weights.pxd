# The weights of a sparse layout's rules, and of terms, in the form that each arithmetic takes.
#
# A `Bound` is a loss: minus the log weight, in 16 bits of so many `units` to a nat. Losses are
# rounded down and their sums stop at WORST_LOSS, so each entry of a chart is an upper bound.

cimport cython
from libc.stdint cimport uint16_t, uint32_t

cdef enum:
    WORST_LOSS = 65535


@cython.final
cdef class RuleWeights:
    cdef double[::1] logs, mantissas
    cdef int range_errors  # whether making the mantissas UNDERFLOWED or OVERFLOWED
    cdef uint16_t[::1] losses
    cdef uint32_t[::1] losses_twice  # for `simd.in_all_lanes`
    cdef double units
    cdef readonly bint has_bounds  # no weight is above one, so the losses hold


cdef inline uint16_t loss_of(double log_weight, double units) noexcept nogil:
    return <uint16_t>min(max(-log_weight * units, 0), <double>WORST_LOSS)
