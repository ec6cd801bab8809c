# A grammar's weights in float64, in the order of its layout.

@cython.final
cdef class RuleWeights:
    """One weight per rule and link, as a log and as a mantissa for the scaled sums."""

    cdef const double[::1] logs, mantissas
    cdef const double[::1] word_scales  # the log that was taken out of each word's rules
    cdef int range_errors  # whether making the mantissas UNDERFLOWED or OVERFLOWED
    # For the rows, unless all rules have a weight: a bit for each that has, by group; and a byte.
    cdef const uint64_t[::1] weighted_in_group
    cdef const uint8_t[::1] is_weighted

    def __init__(self, logs, mantissas=None, word_scales=None, underflow=False, overflow=False):
        self.weighted_in_group = self.is_weighted = None
        self.logs, self.mantissas = with_spare(logs), with_spare(mantissas)
        self.word_scales = word_scales
        self.range_errors = UNDERFLOWED * underflow | OVERFLOWED * overflow

    def leave_out_zeros(self, weighted_in_group, is_weighted):
        self.weighted_in_group, self.is_weighted = with_spare(weighted_in_group), is_weighted
