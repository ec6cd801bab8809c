# Loops over a symbol's values for all end positions, which are padded to whole blocks.

from pcfgfast._passes cimport simd, vectors
from pcfgfast._passes.semiring cimport Best, Bound, LogSum, Scaled, Sum, Value, plus, times
from pcfgfast._passes.simd cimport N_DOUBLES, VECTOR_BYTES

ctypedef fused Quick:  # the values that have vector instructions
    Best
    Bound
    Scaled


cdef inline Py_ssize_t block_of(const Value* kind) noexcept nogil:
    return VECTOR_BYTES // sizeof(Value)


cdef inline Py_ssize_t last_block(const Value* kind, Py_ssize_t length) noexcept nogil:
    """Where it begins. It has the value of the span of one word."""
    return (length - 1) & -block_of(kind)


cdef inline void add_block(Quick* target, Quick factor, const Quick* source) noexcept nogil:
    if Quick is Best:
        simd.max_plus_doubles(<double*>target, factor.value, <const double*>source)
    elif Quick is Bound:
        simd.store_bounds(target, vectors.plus(
            simd.load_bounds(target),
            vectors.times(simd.all_bounds(factor.value), simd.load_bounds(source)),
        ))
    else:
        simd.store_doubles(target, vectors.plus(
            simd.load_doubles(target),
            vectors.times(simd.all_doubles(factor.value), simd.load_doubles(source)),
        ))


cdef inline void add_product(
    Value* target, Value factor, const Value* source, Py_ssize_t length
) noexcept nogil:
    """target += factor * source. Most vectors are a few blocks, so those run without a loop."""
    cdef Py_ssize_t d, block = block_of(target)
    if Value is LogSum:
        for d in range(length):
            target[d] = plus(target[d], times(factor, source[d]))
    else:
        while length > 4 * block:
            for d in range(4):
                add_block(target + d * block, factor, source + d * block)
            target, source, length = target + 4 * block, source + 4 * block, length - 4 * block
        for d in range(4):
            add_block(target + d * block, factor, source + d * block)
            if length <= (d + 1) * block:
                return


cdef inline Sum dot(const Sum* a, const Sum* b, Py_ssize_t length) noexcept nogil:
    """One sum for each place in a block, which the compiler keeps in a vector."""
    cdef Sum[N_DOUBLES] sums
    cdef Py_ssize_t d = N_DOUBLES, place
    for place in range(N_DOUBLES):
        sums[place] = times(a[place], b[place])
    while d < length:
        for place in range(N_DOUBLES):
            sums[place] = plus(sums[place], times(a[d + place], b[d + place]))
        d += N_DOUBLES
    return plus(plus(sums[0], sums[2]), plus(sums[1], sums[3]))
