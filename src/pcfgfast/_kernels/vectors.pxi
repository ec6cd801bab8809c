# Loops over vectors, whose lengths are padded to a multiple of BLOCK.
#
# Needs
#   semiring.pxi: BLOCK, Semiring, add_block, value_t

cdef inline Py_ssize_t padded(Py_ssize_t length) noexcept nogil:
    return (length + BLOCK - 1) & -BLOCK  # a power of two, so this clears the low bits


cdef inline void add_product(
    Semiring* ring, value_t* target, value_t factor, const value_t* source, Py_ssize_t length
) noexcept nogil:
    """target += factor * source. Most vectors are a few blocks, so those run without a loop."""
    cdef Py_ssize_t d
    while length > 4 * BLOCK:
        for d in range(4):
            add_block(ring, target + d * BLOCK, factor, source + d * BLOCK)
        target, source, length = target + 4 * BLOCK, source + 4 * BLOCK, length - 4 * BLOCK
    for d in range(4):
        add_block(ring, target + d * BLOCK, factor, source + d * BLOCK)
        if length <= (d + 1) * BLOCK:
            return


cdef inline void fill(value_t* target, value_t value, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(length):
        target[d] = value


cdef aligned_values(Py_ssize_t size):
    return aligned_bytes(size * sizeof(value_t)).view("f8" if sizeof(value_t) == 8 else "u2")
