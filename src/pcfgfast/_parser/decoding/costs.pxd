# The beam search adds up *costs*: negative logs as whole numbers, in units of 1 / NAT. They need no
# scaling in a sentence of any length, and their sums are exact.

from libc.stdint cimport uint16_t

cdef enum:  # as in `beam_layout.py`
    NAT = 64
    HIGHEST_COST = 200 * NAT  # of one rule or score, so that a few of them fit 16 bits together
    NO_RULE = 0xFFFF
    CLOSED = 1 << 30  # above any sum

cdef enum:  # which child of its parent a node is
    LEFT
    RIGHT


cdef inline uint16_t cost_of(float log_odds) noexcept nogil:
    cdef float cost = -NAT * log_odds
    return <uint16_t>(cost if 0 <= cost < HIGHEST_COST else HIGHEST_COST)


cdef inline float best_of(const float* scores, Py_ssize_t count) noexcept nogil:
    cdef float score, best = scores[0]
    for score in scores[:count]:
        best = max(best, score)
    return best
