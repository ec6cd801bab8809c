# A grammar as the lanes see it, and the memory in which a pack of sentences is parsed, one in each
# lane. A shorter sentence ends earlier.
#
# The cells that start at i are row i. Each symbol or pair that some lane can use there has a slot,
# the same in all those cells. Left children come first in a cell, and pairs last. The cells that
# end at j lie side by side, because they are read again and again while that column is filled.
#
#     inside(A, i, j) = the vector at  inside + column_start[j] + row_start[i] + slots[i, A]
#
# Slots count bytes, which spares the hot loops a shift for each address. Slot 0 always holds zero,
# and is the slot of all that is absent.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from pcfgfast._passes.simd cimport MOST_LANES, lanes_t
from pcfgfast._passes.text cimport Sentence
from pcfgfast._passes.weights cimport RuleWeights
from pcfgfast._passes.workspace cimport Buffer, Watch

cdef enum:  # the kinds of rules, by whether each child is wide or covers just one word
    WIDE_WIDE
    WIDE_WORD
    WORD_WIDE
    WORD_WORD
    UNARY_FIRST  # all unary rules, for the cell of one word
    UNARY_WIDE  # those with a wide child, for the other cells
    N_KINDS

ctypedef struct RuleUse:  # parent += w(rule) source
    int32_t parent
    int32_t source
    int32_t rule

ctypedef struct Run:  # uses that share a child of one word
    int64_t first
    int32_t count
    int32_t child  # the symbol
    lanes_t lanes

ctypedef struct Pair:
    int32_t left  # the slot
    int32_t right  # the symbol, whose slot depends on the split point
    lanes_t lanes

ctypedef struct PairUse:  # pair += left right
    int32_t pair
    int32_t left
    int32_t right

ctypedef struct Split:  # the pairs of row i that have a left child over (i, k) and a right one at k
    PairUse* first
    Py_ssize_t count

ctypedef struct Candidate:  # a rule that some lanes can use
    int32_t rule
    lanes_t lanes

ctypedef struct Row:
    int64_t start
    int64_t left_start  # in `left_outside`
    int32_t size  # of a cell
    int32_t left_size  # of its part with the left children
    int32_t symbol_size  # and with all symbols
    int32_t n_pairs
    Pair* pairs
    int64_t[N_KINDS + 1] first_use  # of each kind
    int64_t[UNARY_FIRST + 1] first_run  # of each binary kind


@cython.final
cdef class LaneGrammar:  # `layout.py` builds the arrays and describes them
    cdef readonly RuleWeights weights
    cdef Py_ssize_t n_one_word, n_corners, n_symbols, n_entries, n_tags, start
    cdef Py_ssize_t first_hook, first_binary, n_rules
    cdef bint mirrored
    cdef const int32_t[::1] source, parent, left, right, read_from, pair_left, pair_right
    cdef const int32_t[::1] tags, tag_number
    cdef const int32_t[::1] kind_runs, run_rules, run_child
    cdef const uint8_t[::1] tag_class
    cdef const uint8_t[:, ::1] begins_with, comes_after


@cython.final
cdef class LaneSums:  # a `LaneMantissas` of `weights.py`
    cdef const uint8_t[::1] lower, upper
    cdef const int32_t[::1] raised
    cdef const double[::1] shares
    cdef Py_ssize_t n_raised
    cdef double floor_per_word
    cdef bint in_floats


@cython.final
cdef class LaneChart:
    cdef Watch watch
    cdef Py_ssize_t n, n_sentences
    cdef Sentence[MOST_LANES] sentences  # the longest first

    # For each position and tag: a vector of the terms' weights, and the lanes that have one.
    cdef char* terms
    cdef lanes_t* emitting

    # The plan. For each row and entry, the lanes that can use it, and its slot.
    cdef lanes_t* live
    cdef int32_t* slots
    cdef Pair* pairs
    cdef Row* rows
    cdef int64_t* column_start
    cdef Run* runs
    cdef RuleUse* uses
    cdef Py_ssize_t n_runs, n_uses

    cdef char* inside
    cdef Split* splits  # [i, k]
    cdef PairUse* pair_uses
    cdef Py_ssize_t n_pair_uses
    cdef double* gain  # [j - 1, lane]: the power of two that the column was multiplied by
    cdef char* column_outside  # of the current column, laid out like it
    cdef char* pairs_outside  # of the current cell, likewise
    cdef char* left_outside  # of the left children in all cells, by rows
    cdef char* counts  # a vector for each rule, or NULL

    # Scratch space.
    cdef lanes_t* expected
    cdef lanes_t* waiting
    cdef lanes_t* built
    cdef Candidate* candidates

    cdef Buffer tables, use_memory, values

    cdef int64_t place_tables(self, LaneGrammar g, char* memory) noexcept nogil
    cdef int64_t place_values(self, LaneGrammar g, bint has_outside, char* memory) noexcept nogil

    cdef inline char* cell(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.inside + self.column_start[j] + self.rows[i].start

    cdef inline char* outside_in_column(self, Py_ssize_t i) noexcept nogil:
        return self.column_outside + self.rows[i].start

    cdef inline char* outside_as_left(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.left_outside + self.rows[i].left_start + (j - i - 1) * self.rows[i].left_size

    cdef inline int32_t slot_of(self, LaneGrammar g, Py_ssize_t i, Py_ssize_t entry) noexcept nogil:
        return self.slots[i * g.n_entries + entry]
