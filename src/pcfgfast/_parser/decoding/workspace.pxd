# What the steps from words to a tree read, and the memory that they share.

cimport cython
from libc.math cimport exp
from libc.stdint cimport int32_t, int64_t, uint8_t

from pcfgfast._parser.decoding.guide cimport Guide
from pcfgfast._parser.model.forest cimport Forest
from pcfgfast._passes.lanes.chart cimport LaneChart, LaneGrammar
from pcfgfast._passes.simd cimport MOST_LANES
from pcfgfast._passes.text cimport Term, Text
from pcfgfast._passes.workspace cimport Buffer

ctypedef struct Found:  # a node that the first pass found likely
    int32_t previous  # in the same lane, or -1
    int32_t symbol
    int32_t i
    int32_t j
    double inside
    double outside


@cython.final
cdef class FirstPass:  # the arrays of `first_pass.py`
    cdef LaneGrammar g
    cdef const int32_t[::1] entry_of, all_symbols, wide_symbols
    cdef const double[::1] weights
    cdef const int32_t[:, ::1] pair_of, rule_of


@cython.final
cdef class Sentences:
    cdef Text text  # a term's weight is the word's share of its lexical rule
    cdef const int32_t[:, ::1] features  # for the window network, or None
    cdef const uint8_t[::1] has_given_tags  # by word; the network prunes none of those
    # The arrays of `cell_kinds.py`. Cells of kind 0 are free.
    cdef const int32_t[:, ::1] kinds
    cdef const uint8_t[:, ::1] allowed
    cdef const double[:, ::1] doubles
    cdef const float[:, ::1] floats

    cdef inline Py_ssize_t kind(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.kinds[i, j] if self.kinds.shape[0] else 0


@cython.final
cdef class Workspace:
    cdef LaneChart chart
    cdef Forest forest, tree
    cdef Found* found  # parents first
    cdef Py_ssize_t n_found
    cdef int32_t[MOST_LANES] latest  # of each lane
    cdef int64_t[MOST_LANES] first_words
    cdef Guide guide
    cdef Buffer found_memory, guide_memory, scratch


cdef inline float factor_of(Term term) noexcept nogil:
    return <float>exp(term.log)
