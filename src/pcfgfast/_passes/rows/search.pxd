cimport cython
from libc.stdint cimport int32_t, int64_t, uint16_t

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.rows.chart cimport Node, RowGrammar
from pcfgfast._passes.rows.steps cimport Choice
from pcfgfast._passes.simd cimport lanes_t
from pcfgfast._passes.text cimport Sentence
from pcfgfast._passes.workspace cimport Buffer, Watch

ctypedef struct BoundChart:  # the rows' chart, or one lane of the lanes'
    # The loss of an entry over (i, j) is at by_start[i] + by_end[j] + (its slot >> slot_shift).
    const uint16_t* losses
    int64_t* by_start
    int64_t* by_end
    const int32_t* slots  # [i, entry]; negative for one that is absent
    Py_ssize_t n_entries
    int slot_shift
    const lanes_t* live  # [i, entry]: the lanes that have it; NULL for the rows
    int lane

ctypedef struct Known:
    Node node  # j is 0 for a free place
    Choice choice


@cython.final
cdef class Search:
    cdef BoundChart chart  # which the caller sets for each sentence
    cdef RowGrammar g
    cdef const int32_t[::1] entry_of, pair_of
    cdef Py_ssize_t longest
    cdef Buffer memory

    cdef Sentence sentence
    cdef double* scales  # [j]: the sum of the scales of the positions before j
    cdef Node* agenda
    cdef Known* known  # a hash table
    cdef Py_ssize_t size  # that is in use; a power of two
    cdef Py_ssize_t budget  # of new nodes; negative once the search has given up
    cdef int64_t edges, most_edges  # that the search has looked at, and may

    cdef int settle(self, Answers answers, Py_ssize_t s, Watch watch) except -1 nogil
