# A grammar as the kernels see it. `_engine/layout.py` builds the arrays and describes them.

@cython.final
cdef class Rules:
    cdef readonly Py_ssize_t n_symbols, n_rules, first_unary
    cdef Py_ssize_t first_hook_symbol, first_binary, first_hook, n_groups, start
    cdef bint mirrored
    cdef const int32_t[::1] parent, left, right
    cdef const int32_t[::1] word_rules, group_rules, group_left, by_parent, parent_rules
    cdef const uint8_t[::1] one_word
    cdef const uint64_t[::1] word_classes, ending_classes
    cdef const uint64_t[:, ::1] begins_with, comes_after

    def __init__(self, layout):
        self.n_symbols, self.first_hook_symbol = layout.n_symbols, layout.first_hook_symbol
        self.first_unary, self.first_binary = layout.first_unary, layout.first_binary
        self.first_hook, self.n_rules = layout.first_hook, len(layout.parent)
        self.start, self.mirrored = layout.start, layout.mirrored
        self.parent, self.left, self.right = layout.parent, layout.left, layout.right
        self.word_rules = layout.word_rules
        self.group_rules, self.group_left = layout.group_rules, layout.group_left
        self.n_groups = self.group_left.shape[0]
        self.by_parent, self.parent_rules = layout.by_parent, layout.parent_rules
        self.one_word = layout.one_word
        self.word_classes = layout.context.word_classes
        self.ending_classes = layout.context.ending_classes
        self.begins_with = layout.context.begins_with
        self.comes_after = layout.context.comes_after


@cython.final
cdef class Weights:
    """One weight per rule, as a log and as a mantissa for the scaled sums."""

    cdef const double[::1] logs, mantissas
    cdef const double[::1] word_scales  # the log that was taken out of each word's rules
    cdef int range_errors  # whether making the mantissas UNDERFLOWED or OVERFLOWED

    def __init__(self, logs, mantissas=None, word_scales=None, underflow=False, overflow=False):
        self.logs, self.mantissas, self.word_scales = logs, mantissas, word_scales
        self.range_errors = UNDERFLOWED * underflow | OVERFLOWED * overflow
