# The memory in which a pack of sentences is parsed, one in each lane. A shorter one ends earlier.
#
# The cells that start at i are row i. Each symbol or pair that some lane can use there has a slot,
# the same in all those cells. Left children come first in a cell, and pairs last. The cells that
# end at j lie side by side, because they are read again and again while that column is filled.
#
#     inside(A, i, j) = the vector at  inside + column_start[j] + row_start[i] + slots[i, A]
#
# Slots and starts count bytes, which spares the hot loops a shift for each address. Slot 0 always
# holds zero, and is the slot of all that is absent.
#
# Needs
#   types.pxi: MOST_LANES, VECTOR_BYTES
#   grammar.pxi: LaneRules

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

ctypedef struct Row:
    int64_t start
    int64_t left_start  # in `left_outside`
    int32_t size  # of a cell
    int32_t left_size  # of its part with the left children
    int32_t symbol_size  # and with all symbols
    int32_t n_pairs
    Pair* pairs
    int64_t[N_KINDS + 1] first_run  # of each kind


@cython.final
cdef class Buffer:
    """Bytes that begin on a cache line."""

    cdef uint8_t[::1] memory
    cdef char* data
    cdef int64_t size

    cdef inline char* reserve(self, int64_t size, int64_t kept=0) except NULL nogil:
        """At least `size` bytes, of which the first `kept` stay as they were."""
        return self.data if size <= self.size and self.data else self.grow(size, kept)

    cdef char* grow(self, int64_t size, int64_t kept) except NULL with gil:
        if not kept:  # the old bytes go before the new ones come, so that they never add up
            self.memory, self.data, self.size = None, NULL, 0
        memory = aligned_bytes(size + kept + 1)
        if kept:
            memory[:kept] = self.memory[:kept]
        self.memory, self.size = memory, size + kept
        self.data = <char*>&self.memory[0]
        return self.data


@cython.final
cdef class Lanes:
    """Grows to fit, and can be used again for any pack and grammar, by one thread at a time."""

    cdef Watch watch
    cdef Py_ssize_t n, n_sentences
    cdef Py_ssize_t[MOST_LANES] lengths

    # The input, for each position and tag: a vector of lexical scores, and the lanes that have one.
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
    cdef char* left_outside  # of the left children in all cells, by rows
    cdef char* counts  # a vector for each rule that is not lexical

    # Scratch space.
    cdef lanes_t* expected
    cdef lanes_t* waiting
    cdef lanes_t* built

    cdef Buffer tables, use_memory, values

    def __init__(self):
        self.watch = Watch()
        self.tables, self.use_memory, self.values = Buffer(), Buffer(), Buffer()

    @property
    def n_bytes(self):
        return self.tables.size + self.use_memory.size + self.values.size

    cdef bint begin(self, LaneRules g, double max_bytes) except -1 nogil:
        """Clear the input for sentences of `lengths`, if the tables fit `max_bytes`."""
        self.n = self.lengths[0]
        if self.place_tables(g, NULL) > max_bytes:
            return False
        self.place_tables(g, self.tables.reserve(self.place_tables(g, NULL)))
        memset(self.emitting, 0, self.n * g.n_tags * sizeof(lanes_t))
        return True

    cdef int64_t place_tables(self, LaneRules g, char* memory) noexcept nogil:
        """Return the bytes of all."""
        cdef int64_t n = self.n, entries = g.n_entries
        cdef size_t end = <size_t>memory
        self.terms = claim(&end, n * g.n_tags * VECTOR_BYTES)
        self.emitting = <lanes_t*>claim(&end, n * g.n_tags * sizeof(lanes_t))
        self.live = <lanes_t*>claim(&end, (n + 1) * entries * sizeof(lanes_t))
        self.slots = <int32_t*>claim(&end, n * entries * sizeof(int32_t))
        self.pairs = <Pair*>claim(&end, n * (entries - g.n_symbols + 1) * sizeof(Pair))
        self.rows = <Row*>claim(&end, n * sizeof(Row))
        self.column_start = <int64_t*>claim(&end, (n + 1) * sizeof(int64_t))
        self.runs = <Run*>claim(&end, n * (g.run_child.shape[0] + N_KINDS) * sizeof(Run))
        self.splits = <Split*>claim(&end, n * n * sizeof(Split))
        self.gain = <double*>claim(&end, n * MOST_LANES * sizeof(double))
        self.expected = <lanes_t*>claim(&end, entries * sizeof(lanes_t))
        self.waiting = <lanes_t*>claim(&end, entries * sizeof(lanes_t))
        self.built = <lanes_t*>claim(&end, (entries + 1) * sizeof(lanes_t))
        return end - <size_t>memory

    cdef int64_t place_values(self, LaneRules g, bint with_outside, char* memory) noexcept nogil:
        cdef int64_t i, column = 0, values = 0, lefts = 0, pair_uses = 1
        cdef size_t end = <size_t>memory
        for i in range(self.n):
            self.rows[i].start, self.rows[i].left_start = column, lefts
            column += self.rows[i].size
            self.column_start[i + 1] = values
            values += column
            lefts += self.rows[i].left_size * (self.n - i)
            pair_uses += self.rows[i].n_pairs * (self.n - i - 1)
        self.inside = claim(&end, values)
        self.pair_uses = <PairUse*>claim(&end, pair_uses * sizeof(PairUse))
        self.column_outside = claim(&end, column * with_outside)
        self.left_outside = claim(&end, lefts * with_outside)
        self.counts = claim(&end, (g.n_rules - g.first_unary) * VECTOR_BYTES * with_outside)
        return end - <size_t>memory

    cdef inline char* cell(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.inside + self.column_start[j] + self.rows[i].start

    cdef inline char* left_cell_outside(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.left_outside + self.rows[i].left_start + (j - i - 1) * self.rows[i].left_size

    cdef inline int32_t slot_of(self, LaneRules g, Py_ssize_t i, Py_ssize_t entry) noexcept nogil:
        return self.slots[i * g.n_entries + entry]


cdef inline char* claim(size_t* end, int64_t size) noexcept nogil:
    cdef size_t begin = end[0]
    end[0] += (size + 63) // 64 * 64
    return <char*>begin
