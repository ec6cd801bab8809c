# The arithmetics of single values. Each has a type of its own, so a loop over `Value`s is compiled
# once for each. Where the values do not tell the type, a pointer called `kind` does.

from libc.math cimport INFINITY, exp
from libc.stdint cimport int64_t, uint16_t

from pcfgfast._passes.scaling cimport log_plus
from pcfgfast._passes.text cimport Position
from pcfgfast._passes.weights cimport WORST_LOSS, RuleWeights, loss_of

ctypedef struct Best:  # Viterbi: a log, under (max, +)
    double value

ctypedef struct Bound:  # an upper bound for Viterbi: a loss of `weights.pxd`, under (min, +)
    uint16_t value

ctypedef struct Scaled:  # a sum: a mantissa of `scaling.pxd`, under (+, *)
    double value

ctypedef struct LogSum:  # a sum of any range: a log, under (log-sum-exp, +)
    double value

ctypedef fused Value:
    Best
    Bound
    Scaled
    LogSum

ctypedef fused Exact:
    Best
    Scaled
    LogSum

ctypedef fused Sum:
    Scaled
    LogSum


cdef inline Value zero(const Value* kind) noexcept nogil:
    cdef Value result
    if Value is Scaled:
        result.value = 0
    elif Value is Bound:
        result.value = WORST_LOSS
    else:
        result.value = -INFINITY
    return result


cdef inline bint is_positive(Value a) noexcept nogil:
    if Value is Bound:
        return a.value < WORST_LOSS
    else:
        return a.value > zero(&a).value


cdef inline Value times(Value a, Value b) noexcept nogil:
    if Value is Scaled:
        a.value *= b.value
    elif Value is Bound:
        a.value = min(<int>a.value + b.value, <int>WORST_LOSS)
    else:
        a.value += b.value
    return a


cdef inline Value plus(Value a, Value b) noexcept nogil:
    if Value is Scaled:
        a.value += b.value
    elif Value is Best:
        a.value = b.value if b.value > a.value else a.value
    elif Value is Bound:
        a.value = min(a.value, b.value)
    else:
        a.value = log_plus(a.value, b.value)
    return a


cdef inline Value floored(Value a, double floor) noexcept nogil:
    """The floor is 0, except in the pass for an upper bound that `scaling.pxd` describes."""
    if Value is Scaled:
        a.value += floor
    return a


cdef inline double as_number(Sum a) noexcept nogil:
    if Sum is Scaled:
        return a.value
    else:
        return exp(a.value)


cdef inline void fill(Value* target, Value value, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(length):
        target[d] = value


cdef inline int64_t cost(const Value* kind, int64_t operations) noexcept nogil:
    """In multiply-adds, for `Watch.spend`."""
    if Value is LogSum:
        return 64 * operations
    else:
        return operations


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
