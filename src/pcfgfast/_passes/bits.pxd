# The bit tricks, by name. A 64-bit word is a set of rules, symbols or word classes. Conditions
# are 0 or 1, and enter by arithmetic: they are too irregular for a branch predictor.

from libc.stdint cimport int32_t, uint8_t, uint64_t


cdef inline uint64_t without_lowest(uint64_t bits) noexcept nogil:
    """With `lowest_bit`, this walks through a set."""
    return bits & (bits - 1)


cdef inline uint64_t first_bits(Py_ssize_t count) noexcept nogil:
    """The set of 0 to count - 1, for a count from 1 to 64."""
    return ~<uint64_t>0 >> (64 - count)


cdef inline uint64_t kept_if(uint64_t bits, bint condition) noexcept nogil:
    return bits * condition


cdef inline uint64_t dropped_if(uint64_t bits, uint64_t member, bint condition) noexcept nogil:
    return bits ^ (<uint64_t>condition << member)


cdef inline int32_t slot_if(int32_t slot, uint8_t condition) noexcept nogil:
    """Otherwise -1, which is all ones."""
    return slot | (condition - 1)


cdef inline bint are_both_slots(int32_t a, int32_t b) noexcept nogil:
    """Neither has the sign bit of -1."""
    return (a | b) >= 0


cdef inline bint has_bit(const uint64_t* bits, Py_ssize_t member) noexcept nogil:
    """Of a set that takes several words."""
    return bits[member >> 6] >> (member & 63) & 1


cdef inline void set_bit(uint64_t* bits, Py_ssize_t member) noexcept nogil:
    bits[member >> 6] |= <uint64_t>1 << (member & 63)
