# Sums over 100,000 words pass the range of a float many times. So each has a log scale of its own,
# in steps so coarse that the terms of a sum nearly always agree on it:
#
#     value = mantissa * STEP ** scale,  with the mantissa between 1 / HALF_STEP and HALF_STEP

from libc.math cimport INFINITY, exp, ldexp, log
from libc.stdint cimport int32_t

ctypedef struct Number:
    double mantissa
    int32_t scale


cdef extern from *:
    const double STEP "0x1p256"
    const double STEP_DOWN "0x1p-256"
    const double HALF_STEP "0x1p128"
    const double HALF_STEP_DOWN "0x1p-128"


cdef inline Number product(Number a, Number b) noexcept nogil:
    """Neither may be zero."""
    a.mantissa *= b.mantissa
    a.scale += b.scale
    if a.mantissa < HALF_STEP_DOWN:
        return Number(a.mantissa * STEP, a.scale - 1)
    while a.mantissa > HALF_STEP:  # a sum is not brought back into the range
        a = Number(a.mantissa * STEP_DOWN, a.scale + 1)
    return a


cdef inline Number normalized(double positive, int32_t scale) noexcept nogil:
    while positive < HALF_STEP_DOWN:
        positive, scale = positive * STEP, scale - 1
    while positive > HALF_STEP:
        positive, scale = positive * STEP_DOWN, scale + 1
    return Number(positive, scale)


cdef inline void add_to(Number* total, Number term) noexcept nogil:
    """The term may not be zero."""
    if term.scale == total.scale:
        total.mantissa += term.mantissa
    elif total.mantissa == 0 or term.scale > total.scale + 1:
        total[0] = term
    elif term.scale == total.scale + 1:
        total[0] = Number(term.mantissa + total.mantissa * STEP_DOWN, term.scale)
    elif term.scale == total.scale - 1:
        total.mantissa += term.mantissa * STEP_DOWN


cdef inline double ratio(Number part, Number whole) noexcept nogil:
    cdef double plain = part.mantissa / whole.mantissa
    if part.scale == whole.scale:
        return plain
    return ldexp(plain, 256 * max(part.scale - whole.scale, -8))


cdef inline double log_ratio(Number part, Number whole) noexcept nogil:
    """The part may be zero, and then the whole too."""
    if not part.mantissa:
        return -INFINITY
    return log_of(Number(part.mantissa / whole.mantissa, part.scale - whole.scale))


cdef inline double log_of(Number number) noexcept nogil:
    return log(number.mantissa) + number.scale * log(STEP) if number.mantissa else -INFINITY


cdef inline Number from_log(double value) noexcept nogil:
    if value == -INFINITY:
        return Number(0, 0)
    cdef int32_t scale = <int32_t>(value / log(STEP) + (0.5 if value > 0 else -0.5))
    return Number(exp(value - scale * log(STEP)), scale)
