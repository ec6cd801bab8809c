"""A grammar as Earley's algorithm sees it, and its chart. `chart.pxd` describes both."""

cimport cython
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from pcfgfast._passes.numbers cimport from_log
from pcfgfast._passes.workspace cimport grow_list

from functools import partial

import numpy as np

from pcfgfast._passes.pool import WorkspacePool

LARGEST_KEPT = 32 * 2**20  # bytes of a workspace

cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* tracked)

cdef enum:
    MALLOC_BYTES = 16  # that the C library takes beside each block


@cython.final
cdef class EarleyGrammar:
    def __init__(self, layout, const double[::1] folded_logs, bint is_best):
        self.n_symbols, self.n_pairs, self.start = len(layout.first), layout.n_pairs, layout.start
        self.unary_starts, self.binary_starts = layout.unary_starts, layout.binary_starts
        self.corner_starts, self.corners = layout.corner_starts, layout.corners
        self.folded_symbol, self.symbol_of_tag = layout.folded_symbol, layout.symbol_of_tag
        self.parent_symbol = layout.parent_symbol
        self.tag_classes, self.first, self.follow = layout.tag_classes, layout.first, layout.follow
        self.is_best, self.charts = is_best, WorkspacePool(
            partial(EarleyChart, self), largest=LARGEST_KEPT
        )
        self.one, self.nothing = as_weight(0, ONE, is_best), as_weight(-INFINITY, 0, is_best)

        cdef const int32_t[:, ::1] rules = layout.rewrites
        cdef Py_ssize_t m, rule
        self.rewrite_memory, self.factor_memory = Buffer(), Buffer()
        cdef Rewrite* rewrites = <Rewrite*>self.rewrite_memory.reserve(len(rules) * sizeof(Rewrite))
        cdef Number* factors = <Number*>self.factor_memory.reserve(
            (len(folded_logs) + 1) * sizeof(Number)
        )
        self.rewrites, self.factors, factors[~ONE] = rewrites, factors, Number(1, 0)
        for m in range(rules.shape[0]):
            rule = rules[m, 0]
            rewrites[m] = Rewrite(
                as_weight(folded_logs[rule], node_of(rule), is_best),
                rules[m, 1], rules[m, 2], rules[m, 3],
            )
            factors[~node_of(rule)] = number_of(rewrites[m].weight)


cdef Weight as_weight(double log_weight, int32_t node, bint is_best) noexcept:
    cdef Number number = Number(log_weight, 0) if is_best else from_log(log_weight)
    return Weight(number.mantissa, number.scale, node)


@cython.final
@cython.no_gc_clear
@cython.trashcan(True)
cdef class Columns:
    def __dealloc__(self):
        cdef Column* column
        for _ in range(self.n_own):
            column, self.last = self.last, self.last.previous
            free(column.items)
            free(column.forward)
            free(column)


@cython.final
cdef class EarleyChart:
    def __init__(self, EarleyGrammar g not None):
        self.g, self.is_best, self.watch = g, g.is_best, Watch()
        self.place_of, self.stack = np.zeros((2, g.n_symbols), np.int32)
        self.last_opening = np.full(g.n_symbols, -1, np.int32)
        self.pair_opening = np.full(g.n_pairs + 1, -1, np.int64)
        self.wanted, self.first_children = np.zeros((2, g.n_symbols // 64 + 1), np.uint64)

    def __dealloc__(self):
        free(self.found_list.data)
        free(self.constituent_list.data)
        free(self.node_list.data)
        free(self.product_list.data)
        free(self.leaf_list.data)
        free(self.opening_list.data)
        free(self.item_list.data)
        free(self.reached_list.data)
        free(self.slot_list.data)
        free(self.pending_list.data)
        free(self.due_list.data)

    @property
    def n_bytes(self):
        """About what it holds when it is idle."""
        return (
            self.node_list.room * sizeof(Node) + self.product_list.room * sizeof(Product)
            + self.constituent_list.room * sizeof(Constituent) + self.leaf_list.room * sizeof(Leaf)
            + self.slot_list.room * sizeof(int32_t)
        )

    cdef void begin(self, Columns earlier, int32_t root_symbol):
        """After no words, or after the `earlier` ones, whose found goals the caller puts back."""
        self.columns = Columns.__new__(Columns)
        PyObject_GC_UnTrack(<void*>self.columns)  # it is on no cycle, and there may be millions
        self.root_symbol, self.root, self.work, self.n_terms = root_symbol, self.g.nothing, 0, 0
        if earlier is not None:
            self.columns.earlier, self.columns.last = earlier, earlier.last
            self.columns.n_bytes, self.work = earlier.n_bytes, earlier.work
        self.keeps_tape = self.keeps_constituents = self.is_complete = False
        self.found_list.size = self.constituent_list.size = 0
        self.node_list.size = self.product_list.size = self.leaf_list.size = 0

    cdef Columns finish(self):
        """Only a chart that has raised no error may be used again."""
        cdef Columns columns = self.columns
        columns.work, self.columns = self.work, None
        self.watch.until(None)
        self.g.charts.give_back(self)
        return columns

    cdef double count_bytes(self) noexcept nogil:
        cdef double per_node = sizeof(Node) + (0 if self.is_best else sizeof(double))
        return (
            self.columns.n_bytes + goals_up_to(self.columns.last) * sizeof(int32_t)
            + self.product_list.size * sizeof(Product) + self.leaf_list.size * sizeof(Leaf)
            + self.constituent_list.size * sizeof(Constituent) + self.node_list.size * per_node
        )

    cdef void* allocate(self, int64_t n_bytes) except NULL nogil:
        """For a part of a column, which the `Columns` will free."""
        cdef void* memory = malloc(n_bytes + (n_bytes == 0))
        if not memory:
            with gil:
                raise MemoryError("there is no room for the chart")
        self.columns.n_bytes += n_bytes + MALLOC_BYTES
        return memory

    cdef int make_slots(self, Py_ssize_t n_goals) except -1 nogil:
        grow_with_zeros(&self.slot_list, n_goals, sizeof(int32_t))
        return grow_with_zeros(&self.pending_list, self.slot_list.room // 64 + 1, sizeof(uint64_t))


cdef int grow_with_zeros(List* entries, int64_t room, int64_t width) except -1 nogil:
    while entries.room < room:
        grow_list(entries, width)
        memset(entries.data + entries.size * width, 0, (entries.room - entries.size) * width)
        entries.size = entries.room
    return 0
