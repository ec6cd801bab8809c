"""A grammar as the rows see it, and their memory. `chart.pxd` describes both."""

cimport cython

from pcfgfast._passes.workspace cimport with_spare

import numpy as np


@cython.final
cdef class RowGrammar:
    def __init__(self, layout, folded_logs, units=1):
        logs = layout.logs(folded_logs)
        self.weights = RuleWeights(logs, units)
        self.weighted_in_group, self.is_weighted = layout.weighted_rules(logs)
        self.n_symbols, self.start, self.mirrored = layout.n_symbols, layout.start, layout.mirrored
        self.first_base_symbol = layout.first_base_symbol
        self.first_hook_symbol = layout.first_hook_symbol
        self.first_binary, self.first_hook = layout.first_binary, layout.first_hook
        self.n_rules, self.n_links = len(layout.parent), len(layout.link_child)
        self.n_groups, self.n_wide_groups = len(layout.group_rules) - 1, layout.n_wide_groups
        self.source, self.base, self.parent = layout.source, layout.base, with_spare(layout.parent)
        self.left, self.right = with_spare(layout.left), with_spare(layout.right)
        self.group_rules, self.group_left = layout.group_rules, layout.group_left
        self.group_is_narrow = with_spare(layout.group_is_narrow)
        self.by_parent, self.parent_rules = layout.by_parent, layout.parent_rules
        self.next_left, self.labels = layout.next_left, layout.labels
        self.one_word, self.is_corner = layout.one_word, layout.is_corner
        self.link_parent, self.parent_links = layout.link_parent, layout.parent_links
        self.link_child = layout.link_child
        self.tag_classes, self.ending_classes = layout.tag_classes, layout.ending_classes
        self.begins_with, self.comes_after = layout.begins_with, layout.comes_after
        self.right_begins_with = layout.right_begins_with
        self.parent_comes_after = layout.parent_comes_after


@cython.final
cdef class Layers:
    def __init__(self, RowGrammar g not None, brackets):
        brackets = brackets.mirrored() if g.mirrored else brackets
        self.cells, self.labels = brackets.cells(), brackets.padded_labels()
        self.first_layer = brackets.first_layers()
        size = self.first_layer[len(self.labels)] * g.first_base_symbol + 1
        self.inside, self.outside, self.arriving = np.zeros((3, size))
        self.best_link = np.empty(size, np.int32)


@cython.final
cdef class RowChart:
    """Grows to fit, and can be used again for any sentence and grammar, by one thread at a time."""

    def __init__(self):
        self.watch, self.inside, self.outside = Watch(), Buffer(), Buffer()

    @property
    def n_bytes(self):
        tables = self.max_slots + 2 * self.max_groups + self.max_rules
        return self.inside.size + self.outside.size + 8 * tables

    cdef int reserve_tables(self, RowGrammar g, int64_t n, int64_t rows) except -1 nogil:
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
            self.classes, self.gain = np.empty(n, np.uint64), np.empty(n)
            self.agenda = np.empty((n + 1) * sizeof(Node) // 4, np.int32)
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
