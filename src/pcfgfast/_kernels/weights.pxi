# A grammar's weights in float64, in the order of its layout.

@cython.final
cdef class RuleWeights:
    """One weight per rule and link, as a log and as a mantissa for the scaled sums."""

    cdef const double[::1] logs, mantissas
    cdef const double[::1] word_scales  # the log that was taken out of each word's rules
    cdef int range_errors  # whether making the mantissas UNDERFLOWED or OVERFLOWED

    def __init__(self, logs, mantissas=None, word_scales=None, underflow=False, overflow=False):
        self.logs, self.mantissas = with_spare(logs), with_spare(mantissas)
        self.word_scales = word_scales
        self.range_errors = UNDERFLOWED * underflow | OVERFLOWED * overflow
