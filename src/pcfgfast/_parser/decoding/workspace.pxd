# What the steps from words to a tree read, and the memory that they share.

cimport cython
from libc.math cimport exp
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t

from pcfgfast._parser.decoding.ranking cimport Ranking
from pcfgfast._parser.model.forest cimport Forest
from pcfgfast._passes.lanes.chart cimport LaneChart, LaneGrammar
from pcfgfast._passes.simd cimport MOST_LANES
from pcfgfast._passes.text cimport Term, Text
from pcfgfast._passes.workspace cimport Buffer, Watch

ctypedef struct Found:  # a node that the first pass found likely
    int32_t previous  # in the same lane, or -1
    int32_t symbol
    int32_t i
    int32_t j
    double inside
    double outside

ctypedef struct Cell:  # an open span
    int32_t i
    int32_t j
    int32_t first_split
    int32_t n_splits
    int32_t[2] first  # of its nodes that may be a left child, and of those that may be a right one
    int32_t[2] count

ctypedef struct Split:
    int32_t k
    int32_t slack

ctypedef struct Child:
    int32_t symbol
    int32_t node
    int32_t cost  # with that of its width
    int32_t slack  # of its label, among those of its cell


@cython.final
cdef class FirstPass:  # the arrays of `first_pass.py`
    cdef LaneGrammar g
    cdef const int32_t[::1] entry_of, all_symbols, wide_symbols
    cdef const double[::1] weights
    cdef const int32_t[:, ::1] pair_of, rule_of


@cython.final
cdef class BeamRules:  # the arrays of `beam_layout.py`
    cdef const uint16_t[::1] costs
    cdef const uint16_t[:, ::1] pair_costs
    cdef const int32_t[::1] parents, parent_numbers, steps, step_starts
    cdef const int32_t[:, ::1] pair_of, rule_of, priors


@cython.final
cdef class Sentences:
    cdef Text text  # a term's weight is the word's share of its lexical rule
    cdef const int32_t[:, ::1] features  # for the window network, or None
    # The arrays of `cell_kinds.py`. Cells of kind 0 are free.
    cdef const int32_t[:, ::1] kinds
    cdef const uint8_t[:, ::1] allowed
    cdef const double[:, ::1] doubles
    cdef const float[:, ::1] floats

    cdef inline Py_ssize_t kind(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.kinds[i, j] if self.kinds.shape[0] else 0


@cython.final
cdef class Workspace:
    cdef Watch watch
    cdef Forest forest, tree
    cdef float* scores  # the network's, for each word of the sentence
    cdef Ranking ranking
    cdef double* logprobs  # of the trees so far, under each grammar
    cdef Buffer score_memory, logprob_memory, scratch
    # Of the first pass in lanes.
    cdef LaneChart chart
    cdef Found* found  # parents first
    cdef Py_ssize_t n_found
    cdef int32_t[MOST_LANES] latest  # of each lane
    cdef Buffer found_memory
    # Of the beam search.
    cdef Cell* cells  # parents first
    cdef Split* splits
    cdef Child* children
    cdef Py_ssize_t n_cells, n_splits, n_children
    cdef Buffer cell_memory, split_memory, child_memory, pair_memory

    cdef inline Cell* new_cell(self) except NULL nogil:
        self.n_cells += 1
        self.cells = <Cell*>self.cell_memory.extend(
            self.n_cells * sizeof(Cell), (self.n_cells - 1) * sizeof(Cell)
        )
        return self.cells + self.n_cells - 1

    cdef inline Split* room_for_splits(self, Py_ssize_t count) except NULL nogil:
        self.splits = <Split*>self.split_memory.extend(
            (self.n_splits + count) * sizeof(Split), self.n_splits * sizeof(Split)
        )
        return self.splits + self.n_splits

    cdef inline Child* room_for_children(self, Py_ssize_t count) except NULL nogil:
        self.children = <Child*>self.child_memory.extend(
            (self.n_children + count) * sizeof(Child), self.n_children * sizeof(Child)
        )
        return self.children + self.n_children


cdef inline float factor_of(Term term) noexcept nogil:
    return <float>exp(term.log)
