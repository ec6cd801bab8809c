# The memory that one sentence is parsed in.
#
# Row i holds the spans that start at word i. Each symbol that can be used there has a slot: a
# vector over the end positions j, stored at index n - j so that all rows line up at index 0.
#
#     inside(A, i, j) = inside[row_start[i] + slots[i * n_symbols + A] + n - j]

cdef enum:
    # In `slots`, for a symbol that has no vector in this row:
    ELSEWHERE = -1  # it may have one in an earlier row
    NOWHERE = -2  # it has none in any row up to here

ctypedef struct Waiting:  # a rule A -> B C whose C starts in this row; a B must end here
    int32_t parent
    int32_t right_slot
    int32_t rule

ctypedef struct Match:  # a waiting rule, or a group of them, and the slot of the B that it meets
    int32_t index
    int32_t left_slot


@cython.final
cdef class Chart:
    """Grows to fit, and can be used again for any sentence and grammar, by one thread at a time."""

    cdef Watch watch
    cdef Py_ssize_t n
    cdef bint complete  # every symbol everywhere, useful or not

    cdef double[::1] inside, outside
    cdef int64_t[::1] row_start, members_start, waiting_start
    cdef int32_t[::1] words, slots
    cdef int32_t[::1] members  # the symbols that have slots, row after row
    cdef double[::1] gain  # the power of two that each row of scaled sums was multiplied by
    cdef double[::1] waiting_memory
    cdef int32_t[::1] group_waiting  # per row, where each group's waiting rules begin

    # Scratch space for the current row, cell or sentence.
    cdef int32_t[::1] chosen_rules, agenda
    cdef double[::1] match_memory, group_memory, counts
    cdef uint64_t[::1] begin_bits, after_bits

    cdef readonly int64_t n_bytes
    cdef int64_t max_words, max_rules, max_symbols, max_slots, max_groups, max_values
    cdef int64_t max_outside, max_waiting

    def __init__(self):
        self.watch = Watch()

    cdef inline int32_t* slots_of(self, Rules g, Py_ssize_t i) noexcept nogil:
        return &self.slots[i * g.n_symbols]

    cdef inline Waiting* waiting_at(self, Py_ssize_t k) noexcept nogil:
        return <Waiting*>&self.waiting_memory[0] + self.waiting_start[k]

    cdef inline int32_t* groups_at(self, Rules g, Py_ssize_t k) noexcept nogil:
        return &self.group_waiting[k * (2 * g.n_groups + 1)]

    cdef inline Match* matches(self) noexcept nogil:
        return <Match*>&self.match_memory[0]

    cdef inline Match* left_groups(self) noexcept nogil:
        return <Match*>&self.group_memory[0]

    cdef int reserve_tables(self, Rules g, int64_t n, int64_t rows) except -1 nogil:
        cdef int64_t groups = rows * (2 * g.n_groups + 1)
        if (
            n <= self.max_words and g.n_rules < self.max_rules and g.n_symbols <= self.max_symbols
            and rows * g.n_symbols <= self.max_slots and groups <= self.max_groups
        ):
            return 0
        with gil:
            self.max_words = 0  # stays so if an allocation fails
            self.row_start, self.members_start, self.waiting_start = np.empty((3, n + 1), np.int64)
            self.words, self.gain = np.empty(n, np.int32), np.empty(n)
            self.agenda = np.empty(3 * (n + 1), np.int32)
            self.slots, self.members = np.empty((2, rows * g.n_symbols), np.int32)
            self.group_waiting = np.empty(groups, np.int32)
            self.chosen_rules = np.empty(g.n_rules + 1, np.int32)
            self.match_memory, self.group_memory, self.counts = np.empty((3, 2 * g.n_rules + 2))
            self.begin_bits, self.after_bits = np.empty((2, g.n_symbols // 64 + 1), np.uint64)
            self.max_words, self.max_rules, self.max_symbols = n, g.n_rules + 1, g.n_symbols
            self.max_slots, self.max_groups = rows * g.n_symbols, groups
            self.count_bytes()
        return 0

    cdef int reserve_values(self, bint with_outside) except -1 nogil:
        cdef int64_t values = self.row_start[self.n] + LANES
        cdef int64_t waiting = self.waiting_start[self.n] + 1
        if (
            values <= self.max_values and waiting <= self.max_waiting
            and (values <= self.max_outside or not with_outside)
        ):
            return 0
        with gil:
            # Each old array goes before its successor comes, so that the two never add up.
            if values > self.max_values:
                self.inside, self.max_values = None, 0
                self.inside, self.max_values = aligned_doubles(values), values
            if with_outside and values > self.max_outside:
                self.outside, self.max_outside = None, 0
                self.outside, self.max_outside = aligned_doubles(values), values
            if waiting > self.max_waiting:
                self.waiting_memory, self.max_waiting = None, 0
                self.waiting_memory = np.empty(waiting * sizeof(Waiting) // 8 + 1)
                self.max_waiting = waiting
            self.count_bytes()
        return 0

    cdef void count_bytes(self) noexcept:
        self.n_bytes = (
            8 * (self.max_values + self.max_outside + self.max_slots) + 4 * self.max_groups
            + sizeof(Waiting) * self.max_waiting + 52 * self.max_rules
        )
