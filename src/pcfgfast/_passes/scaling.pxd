# Sums as mantissas, and when those can be trusted.
#
# A logarithm for each product would cost ten times the arithmetic. So each position has a log
# scale, and a chart holds mantissas. To keep them in range, a pass multiplies all values that cover
# a position by that position's `gain`, which is a power of two and so changes no digit:
#
#     inside(A, i, j) = mantissa(A, i, j) times the product over i <= k < j of scale(k) / gain(k)
#
# The processor's flags say whether anything underflowed. If something did, the total is only a
# lower bound. A second pass then adds FLOOR wherever a value could have been lost, which gives an
# upper bound, and the result stands if the two agree.
#
# In floats nearly every sentence underflows somewhere, so their counts have only the second pass.
# Its total Z(f) is a polynomial in the floor f without negative coefficients, so
#
#     Z(f) - Z(0) <= f Z'(f)
#
# and Z'(f) is the sum of the outside values, which the counts need anyway.

from libc.math cimport INFINITY, exp, fabs, frexp, ldexp, log, log1p
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy


cdef extern from *:
    const double FLOOR "1e-290"  # more than underflow can take from one value
    const double AGREEMENT "1e-13"
    const double FLOAT_AGREEMENT "1e-5"
    const double FLOAT_DOUBT "1e-7"  # the share of a total that the floor may be, for counts
    const double SMALLEST_LOG "-708.0"  # of a mantissa; below it come the denormals, which are slow

cdef enum:
    BEYOND_THE_DIGITS = 45  # nats by which a term is too small to change a sum


cdef inline double log_plus(double a, double b) noexcept nogil:
    if a < b:
        a, b = b, a
    return a + log1p(exp(b - a)) if b > a - BEYOND_THE_DIGITS else a


cdef inline double mantissa_of(double log_weight) noexcept nogil:
    return exp(log_weight) if log_weight >= SMALLEST_LOG else 0


cdef inline double gain_for(double size, int near) noexcept nogil:
    """The power of two that brings a value back to one; or 1 if it is within 2 ** `near` of it."""
    cdef int exponent
    frexp(size, &exponent)
    return ldexp(1, -max(exponent, -15 * near)) if fabs(exponent) > near else 1


cdef inline double power_of_two(int64_t exponent) noexcept nogil:
    """Writes the exponent field of a double, whose bias is 1023. Below the range it gives 0."""
    cdef uint64_t bits = <uint64_t>max(exponent + 1023, 0) << 52
    cdef double result = 0
    memcpy(&result, &bits, 8)
    return result


cdef inline float float_power_of_two(int32_t exponent) noexcept nogil:
    """Likewise for a float, whose bias is 127. Above the range it gives the largest."""
    cdef int32_t bits = min(max(exponent + 127, 0), 254) << 23
    cdef float result = 0
    memcpy(&result, &bits, 4)
    return result


cdef inline int32_t float_exponent(float positive) noexcept nogil:
    cdef int32_t bits = 0
    memcpy(&bits, &positive, 4)
    return (bits >> 23) - 127


cdef inline double log_without_gains(
    double total, const double* gains, Py_ssize_t step, Py_ssize_t n
) noexcept nogil:
    """Exponents are added as integers, so which gains were chosen changes no bit of this."""
    cdef int power
    cdef double mantissa = frexp(total, &power)
    cdef int64_t exponent = power
    cdef Py_ssize_t i
    if not total > 0:
        return -INFINITY
    for i in range(n):
        frexp(gains[i * step], &power)
        exponent -= power - 1
    if fabs(exponent) < 1000:
        return log(ldexp(mantissa, exponent))
    return log(mantissa) + exponent * log(2)


cdef inline bint bounds_agree(double lower, double upper) noexcept nogil:
    return upper <= lower * (1 + AGREEMENT)


cdef inline bint is_one_tag(double count) noexcept nogil:
    """A position's terms count 1 together. Whatever an outside pass loses is missing from that."""
    return fabs(count - 1) <= 10 * AGREEMENT
