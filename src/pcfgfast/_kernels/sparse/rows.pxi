# The memory that one sentence is parsed in.
#
# Row i holds the spans that start at word i. Each symbol that can be used there has a slot: a
# vector over the end positions j, stored at index n - j so that all rows line up at index 0.
#
#     inside(A, i, j) = inside[row_start[i] + slots[i * n_symbols + A] + n - j]
#
# Needs
#   semiring.pxi: BLOCK, value_t
#   vectors.pxi: aligned_values, padded
#   grammar.pxi: Rules

ctypedef enum Entries:  # which ones a chart has room for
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
    int32_t left

ctypedef struct Uses:
    Use* begin
    Use* end
    Py_ssize_t length  # of the row's vectors


@cython.final
cdef class Given:
    """One sentence's tags and brackets, and the layers of `constraint.pxi`."""

    cdef const int32_t[::1] tags, first_layer
    cdef const int32_t[:, ::1] cells, labels
    cdef value_t[::1] inside, outside, arriving
    cdef int32_t[::1] best_link

    def __init__(self, Rules g, constraint):
        constraint = constraint.mirrored() if g.mirrored else constraint
        self.tags, self.cells = constraint.tags, constraint.cells()
        self.first_layer, self.labels = constraint.first_layers(), constraint.labels()
        size = self.first_layer[len(self.labels)] * g.first_base_symbol + 1
        self.inside, self.outside = aligned_values(size), aligned_values(size)
        self.inside[:] = 0
        self.outside[:] = 0
        self.best_link, self.arriving = np.empty(size, np.int32), aligned_values(size)


@cython.final
cdef class Rows:
    """Grows to fit, and can be used again for any sentence and grammar, by one thread at a time."""

    cdef Watch watch
    cdef Py_ssize_t n
    cdef Entries entries
    cdef int32_t[::1] words
    cdef Given given  # or None
    cdef const uint64_t[::1] weighted_in_group  # as in `RuleWeights`; or None
    cdef const uint8_t[::1] is_weighted
    cdef bint counts_rules  # in the outside pass

    cdef value_t[::1] inside, outside
    cdef double[::1] gain  # the power of two that each row of scaled sums was multiplied by
    cdef int64_t[::1] row_start
    cdef int32_t[::1] slots  # -1 for a symbol that has no vector in the row
    # For each row and group, a bit per rule A -> B C:
    cdef uint64_t[::1] usable  # whether A and B have slots in this row
    cdef uint64_t[::1] waiting  # whether C starts in this row, and a B can end before it

    # Scratch space for the current row, cell or sentence.
    cdef int32_t[::1] use_memory, members, agenda
    cdef uint8_t[::1] reached
    cdef double[::1] counts
    cdef uint64_t[::1] group_memory, applied, begin_bits, after_bits

    cdef int64_t max_words, max_rules, max_symbols, max_slots, max_groups, max_values, max_outside

    def __init__(self):
        self.watch, self.weighted_in_group, self.is_weighted = Watch(), None, None

    @property
    def n_bytes(self):
        tables = self.max_slots + 2 * self.max_groups + self.max_rules
        return sizeof(value_t) * (self.max_values + self.max_outside) + 8 * tables

    cdef inline int32_t* slots_of(self, Rules g, Py_ssize_t i) noexcept nogil:
        return &self.slots[i * g.n_symbols]

    cdef inline Py_ssize_t n_vectors(self, Py_ssize_t i) noexcept nogil:
        return (self.row_start[i + 1] - self.row_start[i]) // padded(self.n - i)

    cdef inline RuleSet* row_groups(self) noexcept nogil:
        return <RuleSet*>&self.group_memory[0]

    cdef inline RuleSet* live_groups(self, Rules g) noexcept nogil:
        return self.row_groups() + g.n_groups + 1

    cdef inline Use* uses(self) noexcept nogil:
        return <Use*>&self.use_memory[0]

    cdef int reserve_tables(self, Rules g, int64_t n, int64_t rows) except -1 nogil:
        cdef int64_t n_rules = g.n_rules + g.n_links
        if (
            n <= self.max_words and n_rules <= self.max_rules and g.n_symbols <= self.max_symbols
            and rows * g.n_symbols <= self.max_slots and rows * g.n_groups <= self.max_groups
        ):
            return 0
        with gil:
            self.max_words = 0  # stays so if an allocation fails
            self.row_start = np.empty(n + 1, np.int64)
            self.members = np.empty(g.n_symbols, np.int32)
            self.words, self.gain = np.empty(n, np.int32), np.empty(n)
            self.agenda = np.empty(3 * (n + 1), np.int32)
            self.slots = np.empty(rows * g.n_symbols, np.int32)
            self.usable, self.waiting = np.empty((2, rows * g.n_groups + 1), np.uint64)
            self.applied = np.empty(n_rules + 1, np.uint64)
            # Lists are filled without branches, which writes one entry too many.
            self.use_memory = np.empty((n_rules + 1) * sizeof(Use) // 4, np.int32)
            self.group_memory = np.empty(2 * (n_rules + 1) * sizeof(RuleSet) // 8, np.uint64)
            self.reached, self.counts = np.empty(g.n_symbols, np.uint8), np.empty(n_rules + 1)
            self.begin_bits, self.after_bits = np.empty((2, g.n_symbols // 64 + 1), np.uint64)
            self.max_words, self.max_rules, self.max_symbols = n, n_rules, g.n_symbols
            self.max_slots, self.max_groups = rows * g.n_symbols, rows * g.n_groups
        return 0

    cdef int reserve_values(self, bint with_outside) except -1 nogil:
        cdef int64_t values = self.row_start[self.n] + BLOCK
        # Each old array goes before its successor comes, so that the two never add up.
        if values > self.max_values:
            with gil:
                self.inside, self.max_values = None, 0
                self.inside, self.max_values = aligned_values(values), values
        if with_outside and values > self.max_outside:
            with gil:
                self.outside, self.max_outside = None, 0
                self.outside, self.max_outside = aligned_values(values), values
        return 0
