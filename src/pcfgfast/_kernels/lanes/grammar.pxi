# A grammar as the lanes see it. `_compile/lane_layout.py` builds the arrays and describes them.

cdef enum:  # the kinds of rules, by whether each child is wide or covers just one word
    WIDE_WIDE
    WIDE_WORD
    WORD_WIDE
    WORD_WORD
    UNARY_FIRST  # all unary rules, for the cell of one word
    UNARY_WIDE  # those with a wide child, for the other cells
    N_KINDS


@cython.final
cdef class LaneRules:
    cdef Py_ssize_t n_one_word, n_corners, n_symbols, n_entries, n_tags, start
    cdef Py_ssize_t first_unary, first_hook, first_binary, n_rules
    cdef bint mirrored
    cdef const int32_t[::1] parent, left, right, source, labels, pair_left, pair_right
    cdef const int32_t[::1] word_rules, tags, tag_of
    cdef const int32_t[::1] kind_runs, run_rules, run_child
    cdef const uint8_t[::1] tag_class
    cdef const uint8_t[:, ::1] begins_with, comes_after

    def __init__(self, layout):
        self.n_one_word, self.n_corners = layout.n_one_word, layout.n_corners
        self.n_symbols, self.n_entries = layout.n_symbols, layout.n_entries
        self.first_unary, self.first_hook = layout.first_unary, layout.first_hook
        self.first_binary, self.n_rules = layout.first_binary, len(layout.parent)
        self.start, self.mirrored, self.n_tags = layout.start, layout.mirrored, len(layout.tags)
        self.parent, self.left = with_spare(layout.parent), with_spare(layout.left)
        self.right, self.source = with_spare(layout.right), with_spare(layout.read_from)
        self.pair_left = with_spare(layout.pair_left)
        self.pair_right = with_spare(layout.pair_right)
        self.word_rules, self.labels = layout.word_rules, layout.labels
        self.tags, self.tag_of, self.tag_class = layout.tags, layout.tag_of, layout.tag_class
        self.kind_runs, self.run_rules = layout.kind_runs, layout.run_rules
        self.run_child = layout.run_child
        self.begins_with, self.comes_after = layout.begins_with, layout.comes_after

    cdef inline bint fits_tag(self, Py_ssize_t rule, int32_t label) noexcept nogil:
        return label == FREE or label == self.labels[self.parent[rule]]
