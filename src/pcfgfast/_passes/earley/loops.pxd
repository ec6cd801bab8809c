from libc.stdint cimport uint64_t

from pcfgfast._passes.earley.chart cimport EarleyChart
from pcfgfast._passes.text cimport Sentence

ctypedef struct Limits:
    double max_bytes
    # After k words, the chart may have taken `head_start + k * per_word` steps, by both of these.
    double[2] head_start
    double[2] per_word

cdef Limits limits_of(request, allowances) except *
cdef int read_word(EarleyChart chart, Sentence text, Py_ssize_t k, uint64_t last) except -1 nogil
cdef bint is_over(EarleyChart chart, const Limits* limits, Py_ssize_t n) noexcept nogil
