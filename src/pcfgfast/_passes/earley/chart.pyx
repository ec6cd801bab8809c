"""A grammar as Earley's algorithm sees it, and its chart. `chart.pxd` describes both."""

cimport cython
from libc.stdlib cimport free

from pcfgfast._passes.earley.numbers cimport from_log, log_of

import numpy as np


@cython.final
cdef class EarleyGrammar:
    def __init__(self, layout, const double[::1] folded_logs, bint is_best):
        cdef Py_ssize_t rule
        self.n_symbols, self.n_pairs, self.start = len(layout.first), layout.n_pairs, layout.start
        self.rewrite_memory = layout.rewrites
        self.rewrites = <const Rewrite*>&self.rewrite_memory[0, 0]
        self.unary_starts, self.binary_starts = layout.unary_starts, layout.binary_starts
        self.corner_starts, self.corners = layout.corner_starts, layout.corners
        self.folded_symbol, self.symbol_of_tag = layout.folded_symbol, layout.symbol_of_tag
        self.tag_classes, self.first, self.follow = layout.tag_classes, layout.first, layout.follow

        self.logs, self.is_best, self.memory = folded_logs, is_best, Buffer()
        self.weights = <Weight*>self.memory.reserve((len(folded_logs) + 1) * sizeof(Weight))
        self.weights[~ONE] = as_weight(0, is_best)
        for rule in range(folded_logs.shape[0]):
            self.weights[~node_of(rule)] = as_weight(folded_logs[rule], is_best)


cdef Weight as_weight(double log_weight, bint is_best) noexcept:
    cdef Weight weight
    if is_best:
        weight.best = BestProduct(log_weight, ONE, ONE)
    else:
        weight.sum = from_log(log_weight)
    return weight


@cython.final
cdef class EarleyChart:
    def __init__(self, EarleyGrammar g not None, bint keeps_products):
        self.g, self.is_best, self.keeps_products = g, g.is_best, keeps_products
        self.watch = Watch()
        self.goal_of, self.last_opening, self.stack = np.full((3, g.n_symbols), -1, np.int32)
        self.pair_node = np.full(g.n_pairs + 1, -1, np.int32)
        self.wanted, self.first_children = np.zeros((2, g.n_symbols // 64 + 1), np.uint64)
        self.end_column(-1)

    def __dealloc__(self):
        free(self.column_list.data)
        free(self.goal_list.data)
        free(self.item_list.data)
        free(self.node_list.data)
        free(self.found_list.data)
        free(self.product_list.data)
        free(self.leaf_list.data)
        free(self.forward_list.data)
        free(self.opening_list.data)
        free(self.due_list.data)

    @property
    def n_bytes(self):
        return self.count_bytes()

    cdef double count_bytes(self) noexcept nogil:
        cdef double per_node = sizeof(Weight) + (sizeof(double) if self.keeps_products else 0)
        return (
            self.column_list.size * sizeof(Column) + self.goal_list.size * sizeof(Goal)
            + (self.item_list.size + self.found_list.size) * sizeof(Item)
            + self.product_list.size * sizeof(Product) + self.leaf_list.size * sizeof(Leaf)
            + self.forward_list.size * sizeof(Number) + self.node_list.size * per_node
        )

    cdef int end_column(self, int32_t root) except -1 nogil:
        (<Column*>append_to(&self.column_list, sizeof(Column)))[0] = Column(
            self.goal_list.size, self.item_list.size, self.node_list.size, self.found_list.size,
            root, False,
        )
        return 0

    def keep_words(self, Py_ssize_t n):
        """Go back to the chart of the first n words. It is only for a chart without products."""
        n = min(n, self.n_words())
        cdef Column column = self.columns()[n]
        self.column_list.size, self.goal_list.size = n + 1, column.n_goals
        self.item_list.size, self.node_list.size = column.n_items, column.n_nodes
        self.found_list.size = column.n_found
        self.forward_list.size = min(column.n_goals, self.forward_list.size)
        self.pair_node[:] = -1  # the numbers of nodes will be used again

    def score(self):
        """The log weight of all the words so far, as a sentence."""
        cdef int32_t root = self.columns()[self.n_words()].root
        if root < 0:
            return -INFINITY
        return self.best_at(root) if self.is_best else log_of(self.sum_at(root))
