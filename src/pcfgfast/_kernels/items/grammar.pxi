# A grammar as the kernels see it. `_compile/item_layout.py` builds the arrays and describes them.
#
# Needs
#   numbers.pxi: Number, from_log

ctypedef struct Rewrite:  # a rule, among those of its word or of its first child
    int32_t rule
    int32_t parent
    int32_t right
    int32_t pair  # numbers the different (parent, right)

cdef uint64_t SENTENCE_END = <uint64_t>1 << 63
cdef uint64_t ANYTHING = ~<uint64_t>0


@cython.final
cdef class ItemRules:
    cdef Py_ssize_t n_symbols, n_pairs, start
    cdef const int32_t[:, ::1] rewrite_memory
    cdef const Rewrite* rewrites
    cdef const int32_t[::1] word_starts, unary_starts, binary_starts
    cdef const int32_t[::1] corner_starts, corners, labels, folded_symbol
    cdef const uint64_t[::1] word_classes, first, follow

    def __init__(self, layout):
        self.n_symbols, self.n_pairs, self.start = len(layout.first), layout.n_pairs, layout.start
        self.rewrite_memory = layout.rewrites
        self.rewrites = <const Rewrite*>&self.rewrite_memory[0, 0]
        self.word_starts, self.unary_starts = layout.word_starts, layout.unary_starts
        self.binary_starts, self.corner_starts = layout.binary_starts, layout.corner_starts
        self.corners, self.labels = layout.corners, layout.labels
        self.folded_symbol, self.word_classes = layout.folded_symbol, layout.word_classes
        self.first, self.follow = layout.first, layout.follow


@cython.final
cdef class ItemWeights:
    """One for each folded rule. Rule r is the node ~(r + 1), and ONE is the node before them."""

    cdef bint best
    cdef uint8_t[::1] memory
    cdef Number* numbers
    cdef const double[::1] logs

    def __init__(self, const double[::1] logs, bint best):
        cdef Py_ssize_t rule
        self.logs, self.best = logs, best
        self.memory = aligned_bytes((logs.shape[0] + 1) * sizeof(Number))
        self.numbers = <Number*>&self.memory[0]
        self.numbers[0] = Number(not best, 0, 0)
        for rule in range(logs.shape[0]):
            self.numbers[rule + 1] = Number(logs[rule], 0, 0) if best else from_log(logs[rule])


cdef enum:
    ONE = -1


cdef inline int32_t node_of(int32_t rule) noexcept nogil:
    return ~(rule + 1)
