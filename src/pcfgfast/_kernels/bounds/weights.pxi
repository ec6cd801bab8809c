# Weights as 16-bit upper bounds. A value v stands for the log (v - ONE) / units. Weights are
# rounded up and sums stop at 0, so each entry of a chart is an upper bound.

cdef enum:
    ONE = 65535
    UNITS = 128  # to a nat, unless a long sentence needs more range


cdef rounded_up(scaled_logs, units=UNITS):
    return np.maximum(ONE + np.ceil(with_spare(scaled_logs) * units), 0).astype(np.uint16)


@cython.final
cdef class BoundWeights:
    """No log may be above 0, once each word's scale is taken out of its rules."""

    cdef const double[::1] logs, word_scales
    cdef const uint16_t[::1] bounds
    cdef double units

    def __init__(self, logs, scaled_logs, word_scales, units=UNITS):
        self.logs, self.word_scales = with_spare(logs), word_scales
        self.bounds, self.units = rounded_up(scaled_logs, units), units
