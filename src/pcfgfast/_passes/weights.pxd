# The weights of a sparse layout's rules, and of terms, in the form that each arithmetic takes.
#
# A `Bound` is a loss: minus the log weight, in 16 bits of so many `units` to a nat. Losses are
# rounded down and their sums stop at WORST_LOSS, so each entry of a chart is an upper bound.

cimport cython
from libc.stdint cimport uint16_t, uint32_t

from pcfgfast._passes.semiring cimport WORST_LOSS, Bound, Scaled, Value
from pcfgfast._passes.text cimport Position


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


cdef inline const Value* rule_weights(const Value* kind, RuleWeights weights) noexcept nogil:
    if Value is Scaled:
        return <const Value*>&weights.mantissas[0]
    elif Value is Bound:
        return <const Value*>&weights.losses[0]
    else:
        return <const Value*>&weights.logs[0]


cdef inline Value term_weight(
    const Value* kind, RuleWeights weights, const Position* position, Py_ssize_t k
) noexcept nogil:
    """Mantissas and losses leave out the position's scale."""
    cdef Value weight
    if Value is Scaled:
        weight.value = position.terms[k].mantissa
    elif Value is Bound:
        weight.value = loss_of(position.terms[k].log - position.scale, weights.units)
    else:
        weight.value = position.terms[k].log
    return weight
