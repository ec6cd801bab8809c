# A grammar as the rows see it, and the memory in which they parse one sentence.
#
# Row i holds the spans that start at position i. Each symbol that can be used there has a slot: a
# vector over the end positions j, stored at index n - j so that all rows line up at index 0.
#
#     inside(A, i, j) = inside[row_start[i] + slots[i * n_symbols + A] + n - j]

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from pcfgfast._passes.brackets cimport ANY_LABEL, FREE
from pcfgfast._passes.simd cimport VECTOR_BYTES
from pcfgfast._passes.text cimport Sentence
from pcfgfast._passes.weights cimport RuleWeights
from pcfgfast._passes.workspace cimport Buffer, Watch

ctypedef enum Coverage:  # the entries that a chart has room for
    USEFUL  # those that a parse of the sentence may use
    COMPLETE  # all that have an inside value
    GAPS  # all that have an outside value

ctypedef struct RuleSet:  # some rules of one group
    uint64_t rules  # bit b is the rule first + b
    int32_t first
    int32_t index
    int32_t left_slot
    int32_t is_narrow  # the right children cover one word, and so fill only their last block

ctypedef struct Use:  # a rule with one child, and the slots of its symbols
    int32_t rule
    int32_t parent
    int32_t child

ctypedef struct Uses:
    Use* first
    Py_ssize_t count

ctypedef struct Node:
    int32_t symbol
    int32_t i
    int32_t j


@cython.final
cdef class RowGrammar:  # `layout.py` builds the arrays and describes them
    cdef readonly RuleWeights weights
    cdef Py_ssize_t n_symbols, first_base_symbol, first_hook_symbol, start
    cdef Py_ssize_t n_rules, first_binary, first_hook, n_groups, n_wide_groups, n_links
    cdef bint mirrored
    cdef const int32_t[::1] source, base, parent, left, right
    cdef const int32_t[::1] labels, link_parent, parent_links, link_child
    cdef const int32_t[::1] group_rules, group_left, by_parent, parent_rules, next_left
    cdef const uint8_t[::1] one_word, group_is_narrow, is_corner
    cdef const uint64_t[::1] tag_classes, ending_classes
    cdef const uint64_t[:, ::1] begins_with, comes_after, right_begins_with, parent_comes_after
    # None if all rules have a weight. Otherwise a bit for each that has, by group; and a byte.
    cdef const uint64_t[::1] weighted_in_group
    cdef const uint8_t[::1] is_weighted


@cython.final
cdef class Layers:  # one sentence's given brackets, and the values of `brackets.pxd`
    cdef const int32_t[::1] first_layer
    cdef const int32_t[:, ::1] cells, labels
    cdef double[::1] inside, outside, arriving
    cdef int32_t[::1] best_link


@cython.final
cdef class RowChart:
    cdef Watch watch
    cdef Sentence sentence
    cdef Py_ssize_t n
    cdef Layers layers  # or None
    cdef Coverage coverage
    cdef Py_ssize_t value_size  # in bytes
    cdef bint has_outside, counts_rules
    cdef bint only_word_gaps  # a symbol that covers one word needs no outside value over more

    cdef Buffer inside, outside
    cdef double[::1] gain  # of each row of scaled sums
    cdef int64_t[::1] row_start
    cdef int32_t[::1] slots  # -1 for a symbol that has no vector in the row
    cdef uint64_t[::1] classes  # of each position's tags
    # For each row and group, a bit per rule A -> B C:
    cdef uint64_t[::1] usable  # whether A and B have slots in this row
    cdef uint64_t[::1] waiting  # whether C starts in this row, and a B can end before it

    # Scratch space for the current row, cell or sentence.
    cdef int32_t[::1] use_memory, members, agenda
    cdef uint8_t[::1] reached
    cdef double[::1] counts
    cdef uint64_t[::1] group_memory, applied, begin_bits, after_bits

    cdef int64_t max_words, max_rules, max_symbols, max_slots, max_groups

    cdef int reserve_tables(self, RowGrammar g, int64_t n, int64_t rows) except -1 nogil

    cdef inline void set_up(
        self, Coverage coverage, Py_ssize_t value_size, bint has_outside, bint counts_rules
    ) noexcept nogil:
        self.coverage, self.value_size = coverage, value_size
        self.has_outside, self.counts_rules = has_outside, counts_rules

    cdef inline int32_t* slots_of(self, RowGrammar g, Py_ssize_t i) noexcept nogil:
        return &self.slots[i * g.n_symbols]

    cdef inline Py_ssize_t cell(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """Where a span's values are, once a symbol's slot is added."""
        return self.row_start[i] + self.n - j

    cdef inline Py_ssize_t vector_length(self, Py_ssize_t i) noexcept nogil:
        return padded(self.n - i, self.value_size)

    cdef inline Py_ssize_t row_size(self, Py_ssize_t i) noexcept nogil:
        return self.row_start[i + 1] - self.row_start[i]

    cdef inline int32_t bracket_at(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """The number of the span's bracket, or FREE or CROSSING."""
        return FREE if self.layers is None else self.layers.cells[i, j]

    cdef inline RuleSet* row_groups(self) noexcept nogil:
        return <RuleSet*>&self.group_memory[0]

    cdef inline RuleSet* live_groups(self, RowGrammar g) noexcept nogil:
        return self.row_groups() + g.n_groups + 1


cdef inline Py_ssize_t padded(Py_ssize_t length, Py_ssize_t value_size) noexcept nogil:
    """Up to whole blocks, each of which is one of the processor's vectors."""
    cdef Py_ssize_t block = VECTOR_BYTES // value_size
    return (length + block - 1) & -block  # a power of two, so this clears the low bits


cdef inline Py_ssize_t all_needed(RowChart chart, Py_ssize_t bracket) noexcept nogil:
    return chart.layers.first_layer[bracket + 1] - chart.layers.first_layer[bracket] - 1


cdef inline Py_ssize_t still_needed(
    RowGrammar g, RowChart chart, Py_ssize_t bracket, Py_ssize_t needed, Py_ssize_t symbol
) noexcept nogil:
    cdef Py_ssize_t bit = 0
    while g.labels[symbol] >= 0 and needed >> bit:
        if chart.layers.labels[bracket, bit] in (ANY_LABEL, g.labels[symbol]):
            return needed & ~(1 << bit)
        bit += 1
    return needed


cdef inline Py_ssize_t layer_at(
    RowGrammar g, RowChart chart, Py_ssize_t bracket, Py_ssize_t needed
) noexcept nogil:
    return (chart.layers.first_layer[bracket] + needed) * g.first_base_symbol
