# When a sum of scaled mantissas can be trusted.
#
# The processor's flags say whether anything underflowed. If something did, the total is only a
# lower bound. A second pass then adds FLOOR wherever a value could have been lost, which gives an
# upper bound, and the result stands if the two agree.

cdef double FLOOR = 1e-290
cdef double AGREEMENT = 1e-13


cdef double log_without_gains(
    double total, const double* gains, Py_ssize_t step, Py_ssize_t n
) noexcept nogil:
    """The gains are powers of two, and which ones were chosen changes no bit of this."""
    cdef int own, gained
    cdef double mantissa = frexp(total, &own)
    cdef int64_t exponent = own
    cdef Py_ssize_t i
    if not total > 0:
        return -INFINITY
    for i in range(n):
        frexp(gains[i * step], &gained)
        exponent -= gained - 1
    if fabs(exponent) < 1000:
        return log(ldexp(mantissa, exponent))
    return log(mantissa) + exponent * log(2)
