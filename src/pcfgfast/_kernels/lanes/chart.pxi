# The memory in which a pack of sentences is parsed, one in each lane.
#
# All end at position n, so a shorter one begins in a later row. Row i holds the spans that start
# at i. Each symbol that some lane can use there has a slot: a vector of lanes for each end j, or
# for j = i + 1 alone if the symbol covers only one word.
#
#     inside(A, i, j) = inside[row_start[i] + slots[i * n_symbols + A] + j - i - 1]
#
# Needs
#   sparse/grammar.pxi: Rules
#   vectors.pxi: MOST_LANES, VECTOR_BYTES

ctypedef struct LaneUse:  # a rule in one row
    int32_t rule
    int32_t parent  # its slot
    int32_t left  # the slot of the left or only child
    int32_t right  # the symbol, whose slot depends on the split point
    lanes_t lanes  # those in which the rule may be used

cdef enum:  # the lists of a row's uses, in the order in which they are stored
    WIDE_WIDE  # binary rules, by whether the left and the right child can cover several words
    WIDE_WORD
    WORD_WIDE
    WORD_WORD
    UNARY_FIRST  # for the cell of one word
    UNARY_WIDE  # for the others
    HOOK_WIDE
    HOOK_WORD
    N_LISTS


@cython.final
cdef class Buffer:
    """Bytes that begin on a cache line."""

    cdef uint8_t[::1] memory
    cdef char* data
    cdef int64_t size

    cdef char* reserve(self, int64_t size, int64_t kept=0) except NULL nogil:
        """At least `size` bytes, of which the first `kept` stay as they were."""
        if size <= self.size and self.data:
            return self.data
        with gil:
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
    cdef Py_ssize_t[MOST_LANES] first  # the row in which each lane's sentence begins

    # The input, for each row and tag: a vector of lexical scores, and the lanes that have one.
    cdef char* terms
    cdef lanes_t* emitting

    # The plan. For each row and symbol, the lanes that can use it, and its slot or -1.
    cdef lanes_t* live
    cdef int32_t* slots
    cdef int64_t* row_start
    cdef int64_t* n_wide  # of each row's symbols that can cover several words, which come first
    cdef int64_t* list_start  # [row, list], and then where the row's last list ends
    cdef LaneUse* uses

    cdef char* inside
    cdef char* outside
    cdef char* counts  # a vector for each rule that is not lexical
    cdef double* gain  # [row, lane]: the power of two that the row was multiplied by

    # Scratch space.
    cdef lanes_t* expected
    cdef lanes_t* waiting
    cdef lanes_t* built
    cdef uint64_t* begin_bits
    cdef uint64_t* after_bits
    cdef LaneUse* chosen

    cdef Buffer tables, use_memory, values, outside_values

    def __init__(self):
        self.watch, self.tables, self.use_memory = Watch(), Buffer(), Buffer()
        self.values, self.outside_values = Buffer(), Buffer()

    @property
    def n_bytes(self):
        return self.tables.size + self.use_memory.size + self.values.size + self.outside_values.size

    cdef int begin(self, Rules g, Py_ssize_t n, Py_ssize_t n_sentences) except -1 nogil:
        """Make room for the tables of a pack, and clear its input."""
        self.n, self.n_sentences = n, n_sentences
        self.lay_out(g, self.tables.reserve(self.lay_out(g, NULL)))
        memset(self.terms, 0, n * g.n_tags * VECTOR_BYTES)
        memset(self.emitting, 0, n * g.n_tags * sizeof(lanes_t))
        return 0

    cdef int64_t lay_out(self, Rules g, char* memory) noexcept nogil:
        """Give each table its place, and return the bytes of all."""
        cdef int64_t n = self.n, symbols = g.n_symbols, rules = g.n_rules - g.first_unary + 1
        cdef size_t end = <size_t>memory
        self.terms = claim(&end, n * g.n_tags * VECTOR_BYTES)
        self.emitting = <lanes_t*>claim(&end, n * g.n_tags * sizeof(lanes_t))
        self.live = <lanes_t*>claim(&end, (n + 1) * symbols * sizeof(lanes_t))
        self.slots = <int32_t*>claim(&end, n * symbols * sizeof(int32_t))
        self.row_start = <int64_t*>claim(&end, (n + 1) * sizeof(int64_t))
        self.n_wide = <int64_t*>claim(&end, n * sizeof(int64_t))
        self.list_start = <int64_t*>claim(&end, n * (N_LISTS + 1) * sizeof(int64_t))
        self.counts = claim(&end, rules * VECTOR_BYTES)
        self.gain = <double*>claim(&end, n * MOST_LANES * sizeof(double))
        self.expected = <lanes_t*>claim(&end, symbols * sizeof(lanes_t))
        self.waiting = <lanes_t*>claim(&end, symbols * sizeof(lanes_t))
        self.built = <lanes_t*>claim(&end, symbols * sizeof(lanes_t))
        self.begin_bits = <uint64_t*>claim(&end, symbols // 8 + 8)
        self.after_bits = <uint64_t*>claim(&end, symbols // 8 + 8)
        self.chosen = <LaneUse*>claim(&end, rules * sizeof(LaneUse))
        return end - <size_t>memory

    cdef inline LaneUse* list_at(self, Py_ssize_t i, Py_ssize_t kind) noexcept nogil:
        """Where a list begins, and so where the one before it ends."""
        return self.uses + self.list_start[i * (N_LISTS + 1) + kind]

    cdef inline int64_t row_size(self, Py_ssize_t i) noexcept nogil:
        """Rows are stored from the last to the first."""
        return (self.row_start[i - 1] if i else self.row_start[self.n]) - self.row_start[i]

    cdef inline int32_t slot_of(self, Rules g, Py_ssize_t i, Py_ssize_t symbol) noexcept nogil:
        return self.slots[i * g.n_symbols + symbol]


cdef inline char* claim(size_t* end, int64_t size) noexcept nogil:
    cdef size_t begin = end[0]
    end[0] += (size + 63) // 64 * 64
    return <char*>begin
