# A grammar as the kernels see it. `_compile/sparse_layout.py` builds the arrays and describes them.

@cython.final
cdef class Rules:
    cdef Py_ssize_t n_symbols, first_base_symbol, first_hook_symbol, start
    cdef Py_ssize_t n_rules, first_unary, first_binary, first_hook, n_groups, n_wide_groups
    cdef Py_ssize_t n_links
    cdef bint mirrored
    cdef const int32_t[::1] labels, link_parent, parent_links, link_child
    cdef const int32_t[::1] parent, left, right
    cdef const int32_t[::1] word_rules, group_rules, group_left, by_parent, parent_rules
    cdef const int32_t[::1] next_left
    cdef const uint8_t[::1] one_word, group_is_narrow, is_corner
    cdef const uint64_t[::1] word_classes, ending_classes
    cdef const uint64_t[:, ::1] begins_with, comes_after, right_begins_with, parent_comes_after

    def __init__(self, layout):
        self.n_symbols, self.start = layout.n_symbols, layout.start
        self.first_base_symbol = layout.first_base_symbol
        self.first_hook_symbol = layout.first_hook_symbol
        self.first_unary, self.first_binary = layout.first_unary, layout.first_binary
        self.first_hook, self.n_rules = layout.first_hook, len(layout.parent)
        self.n_groups, self.n_wide_groups = len(layout.group_rules) - 1, layout.n_wide_groups
        self.parent, self.left = with_spare(layout.parent), with_spare(layout.left)
        self.right = with_spare(layout.right)
        self.word_rules, self.group_rules = layout.word_rules, layout.group_rules
        self.group_left = layout.group_left
        self.group_is_narrow = with_spare(layout.group_is_narrow)
        self.by_parent, self.parent_rules = layout.by_parent, layout.parent_rules
        self.next_left = layout.next_left
        self.one_word, self.mirrored = layout.one_word, layout.mirrored
        self.labels, self.n_links = layout.labels, len(layout.link_child)
        self.link_parent, self.parent_links = layout.link_parent, layout.parent_links
        self.link_child = layout.link_child
        self.is_corner = layout.is_corner
        context = layout.context
        self.word_classes, self.ending_classes = context.word_classes, context.ending_classes
        self.begins_with, self.comes_after = context.begins_with, context.comes_after
        self.right_begins_with = context.right_begins_with
        self.parent_comes_after = context.parent_comes_after

    cdef inline bint fits_tag(self, Py_ssize_t rule, int32_t label) noexcept nogil:
        return label == FREE or label == self.labels[self.parent[rule]]
