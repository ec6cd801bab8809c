# A full grammar, and the memory in which a pack of sentences is parsed together.
#
# A span of several words has a value for each of N phrase symbols, and a word one for each of T
# tags. `layout.py` lays the weights out as
#
#     inner[B, C, A]            A -> B C
#     sides[t, FIRST, C, A]     A -> t C      what each tag does as the first word of a span,
#     sides[t, LAST, B, A]      A -> B t      as the last,
#     sides[t, PAIR, u, A]      A -> t u      and as the first of two
#
# `inside` and `outside` have the same parts: each word's tags; each word's `sides`, summed over
# its tags; and a square of cells for each sentence.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from pcfgfast._passes.brackets cimport CROSSING
from pcfgfast._passes.workspace cimport Buffer, Watch


cdef extern from *:
    const int64_t NOTHING "(-((int64_t)1 << 60))"  # the exponent of a cell that is certainly zero

cdef enum:
    FIRST = 0
    LAST = 1
    PAIR = 2

ctypedef struct Span:
    Py_ssize_t sentence
    Py_ssize_t n  # its length
    Py_ssize_t first_word  # the sentence's, among the pack's words
    Py_ssize_t first_cell
    Py_ssize_t i
    Py_ssize_t j

ctypedef struct Side:  # a split that has one word on one side
    Py_ssize_t split
    Py_ssize_t rules  # where that word's matrix is
    Py_ssize_t other  # where the other side's values are
    Py_ssize_t size  # and how many


cdef inline Py_ssize_t cell_at(Span span, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return span.first_cell + i * span.n + j - 1


@cython.final
cdef class PackedWeights:
    cdef Py_ssize_t N, T, side_size, first_side, size
    cdef const double[::1] logs
    cdef const uint8_t[::1] mantissas
    cdef const uint8_t[::1] by_parent  # those of `inner` again, as [A, B, C], which is quicker
    cdef bint in_floats  # the mantissas, and so the chart
    cdef double scale  # the log that was taken out of the mantissas
    cdef double heaviest  # the most that one symbol's mantissas sum to


@cython.final
cdef class DenseChart:
    cdef Watch watch
    cdef PackedWeights weights
    cdef bint is_scaled  # whether the last pass left mantissas, or logs
    cdef double loss  # more than underflow can take from a mantissa
    cdef double floor  # 0; or that loss, added to every phrase's value for an upper bound
    cdef Py_ssize_t N, T, n_sentences, n_words, longest, tile_size, entry_size
    cdef const double[:, ::1] terms  # the log weight of each tag for each word
    cdef const double[:, ::1] root_logs  # of each symbol, at the top of each sentence
    cdef double[:, ::1] roots  # the same in the arithmetic of the pass
    cdef const int32_t[::1] allowed  # per cell: its only symbol, or FREE or CROSSING
    # Per cell: a log potential for each phrase, or one for all; and the same in the arithmetic of
    # the pass. With no columns, there are none.
    cdef const double[:, ::1] span_logs
    cdef double[:, ::1] span_factors
    cdef const int64_t[::1] first_words, first_cells
    cdef Py_ssize_t sides_start, cells_start, n_values
    cdef Buffer inside_memory, outside_memory, scratch
    cdef void* inside
    cdef void* outside

    # For scaled sums, per cell: the power of two taken out of it, out of its splits and out of its
    # potentials; and an upper bound on what underflow took from any of its entries.
    cdef int64_t[::1] exponent, split_exponent, span_exponent
    cdef double[::1] doubt
    cdef double[::1] log_scale  # per sentence: what was taken out of its words and roots
    cdef double[::1] word_scales  # what was taken out of each word
    cdef double[:, ::1] tag_mantissas  # the words' inside values, also where floats underflow
    cdef double[::1] by_floor  # per sentence: the derivative of its log total by the floor

    # Scratch space for a tile of spans of one width, and for the splits of one span.
    cdef Span* tile
    cdef void* pairs
    cdef void* by_parent  # the gradient of `inner`, as [A, B, C]
    cdef void* parents
    cdef void* lefts
    cdef void* rights
    cdef double* factors
    cdef bint counts_rules  # whether the outside pass finds the gradient

    cdef int64_t place_scratch(self, char* memory) noexcept

    cdef inline Span whole(self, Py_ssize_t s) noexcept nogil:
        cdef Py_ssize_t n = self.first_words[s + 1] - self.first_words[s]
        return Span(s, n, self.first_words[s], self.first_cells[s], 0, n)

    cdef inline Py_ssize_t place(self, Span span, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """Where the values of (i, j) begin."""
        if j == i + 1:
            return (span.first_word + i) * self.T
        return self.cells_start + cell_at(span, i, j) * self.N

    cdef inline Py_ssize_t size(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.T if j == i + 1 else self.N

    cdef inline Py_ssize_t sides_of(self, Span span, Py_ssize_t word) noexcept nogil:
        return self.sides_start + (span.first_word + word) * self.weights.side_size

    cdef inline Py_ssize_t list_sides(self, Span span, Side* sides) noexcept nogil:
        cdef Py_ssize_t i = span.i, j = span.j, block = self.N * self.N
        cdef Py_ssize_t first = self.sides_of(span, i), last = self.sides_of(span, j - 1)
        if j == i + 2:
            sides[0] = Side(i + 1, first + PAIR * block, self.place(span, i + 1, j), self.T)
            return 1
        sides[0] = Side(i + 1, first + FIRST * block, self.place(span, i + 1, j), self.N)
        sides[1] = Side(j - 1, last + LAST * block, self.place(span, i, j - 1), self.N)
        return 2

    cdef inline Py_ssize_t next_tile(
        self, Py_ssize_t width, Py_ssize_t* s, Py_ssize_t* i
    ) noexcept nogil:
        """List spans of this width, from start `i` of sentence `s` on, and return how many."""
        cdef Py_ssize_t count = 0
        cdef Span span
        while s[0] < self.n_sentences and count < self.tile_size:
            span = self.whole(s[0])
            span.i, span.j = i[0], i[0] + width
            if span.j > span.n:
                s[0], i[0] = s[0] + 1, 0
            elif self.allowed[cell_at(span, span.i, span.j)] == CROSSING:
                i[0] += 1
            else:
                self.tile[count] = span
                count, i[0] = count + 1, i[0] + 1
        return count
