# A grammar as Earley's algorithm sees it, and its chart, which only grows at its end: one column
# for each word.
#
# A *goal* is a symbol that may begin at a word. An *item* of a goal says what finding it completes:
# another goal, and the weight of all the rest of that one. Every weight is a *node*, which is a sum
# of products of two earlier ones. Their order is such that the best node's leaves, from left to
# right, are the rules of a leftmost derivation; and counts flow back along the products.

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from pcfgfast._passes.earley.numbers cimport Number, add_to, product
from pcfgfast._passes.workspace cimport Buffer, List, Watch, append_to

ctypedef struct Rewrite:  # a rule, among those of its first child
    int32_t rule
    int32_t parent
    int32_t right
    int32_t pair  # numbers the different (parent, right)

ctypedef struct BestProduct:
    double log
    int32_t first  # the two nodes that it was made of
    int32_t second

ctypedef union Weight:  # of a node
    Number sum
    BestProduct best

ctypedef struct Goal:
    int32_t symbol
    int32_t origin
    int32_t first_item  # those of the next goal follow
    int32_t node  # its inside value up to the word in hand, or -1
    bint is_kept  # it is a first child or the root, so it does more than complete others

ctypedef struct Item:
    int32_t target
    int32_t node

ctypedef struct Opening:  # a new item, before its goal has a number
    Item item
    int32_t previous  # of the same symbol

ctypedef struct Product:
    int32_t node
    int32_t first
    int32_t second

ctypedef struct Leaf:  # a term that was added to a node
    Number weight
    int32_t node
    int32_t term  # among all of the sentence's

ctypedef struct Column:  # how long the lists were before the word
    int32_t n_goals
    int32_t n_items
    int32_t n_nodes
    int32_t n_found
    int32_t root  # the node of the whole text before the word, or -1
    bint is_due  # one of its goals has been found, and not yet been looked at

cdef enum:
    ONE = -1  # a node. Rule r is the node ~(r + 1), and the chart's own nodes count from 0


cdef inline int32_t node_of(int32_t rule) noexcept nogil:
    return ~(rule + 1)


cdef inline int32_t rule_of(int32_t node) noexcept nogil:
    return ~node - 1


@cython.final
cdef class EarleyGrammar:  # `layout.py` builds the arrays and describes them
    cdef Py_ssize_t n_symbols, n_pairs, start
    cdef const int32_t[:, ::1] rewrite_memory
    cdef const Rewrite* rewrites
    cdef const int32_t[::1] unary_starts, binary_starts, corner_starts, corners
    cdef const int32_t[::1] folded_symbol, symbol_of_tag
    cdef const uint64_t[::1] tag_classes, first, follow
    cdef bint is_best
    cdef const double[::1] logs  # by folded rule
    cdef Buffer memory
    cdef Weight* weights  # of the nodes ONE and below, at ~node


@cython.final
cdef class EarleyChart:
    cdef EarleyGrammar g
    cdef Watch watch
    cdef bint is_best, keeps_products
    cdef readonly int64_t work
    cdef int64_t n_terms  # of the words so far

    cdef List column_list, goal_list, item_list, node_list
    cdef List found_list  # `Item`s: the kept goals that ended before each word, latest origin first
    cdef List product_list, leaf_list  # for counts
    cdef List forward_list  # a `Number` for each goal, for prefixes
    cdef List opening_list, due_list  # scratch space; the second is a heap of origins

    # Scratch space, by symbol or pair. Between steps `wanted` is 0, and the others are -1.
    cdef int32_t[::1] goal_of, last_opening, pair_node, stack
    cdef uint64_t[::1] wanted, first_children

    cdef double count_bytes(self) noexcept nogil
    cdef int end_column(self, int32_t root) except -1 nogil

    cdef inline Column* columns(self) noexcept nogil:
        return <Column*>self.column_list.data

    cdef inline Goal* goals(self) noexcept nogil:
        return <Goal*>self.goal_list.data

    cdef inline Item* items(self) noexcept nogil:
        return <Item*>self.item_list.data

    cdef inline Weight* nodes(self) noexcept nogil:
        return <Weight*>self.node_list.data

    cdef inline Item* found(self) noexcept nogil:
        return <Item*>self.found_list.data

    cdef inline Opening* openings(self) noexcept nogil:
        return <Opening*>self.opening_list.data

    cdef inline Py_ssize_t n_words(self) noexcept nogil:
        return self.column_list.size - 1

    cdef inline int32_t end_of_goals(self, Py_ssize_t origin) noexcept nogil:
        if origin < self.n_words():
            return self.columns()[origin + 1].n_goals
        return self.goal_list.size

    cdef inline int32_t end_of_items(self, int32_t goal) noexcept nogil:
        if goal + 1 < self.goal_list.size:
            return self.goals()[goal + 1].first_item
        return self.item_list.size

    cdef inline int32_t first_found(self) noexcept nogil:
        """Of the goals that end with the last word."""
        return self.columns()[self.n_words() - 1].n_found if self.n_words() else 0

    cdef inline Number sum_at(self, int32_t node) noexcept nogil:
        return self.nodes()[node].sum if node >= 0 else self.g.weights[~node].sum

    cdef inline double best_at(self, int32_t node) noexcept nogil:
        return self.nodes()[node].best.log if node >= 0 else self.g.weights[~node].best.log

    cdef inline int32_t new_node(self) except -1 nogil:
        cdef Weight* weight = <Weight*>append_to(&self.node_list, sizeof(Weight))
        if self.is_best:
            weight.best = BestProduct(-INFINITY, ONE, ONE)
        else:
            weight.sum = Number(0, 0)
        return self.node_list.size - 1

    cdef inline int add(self, int32_t node, int32_t first, int32_t second) except -1 nogil:
        """node += first second."""
        cdef double score
        if self.is_best:
            score = self.best_at(first) + self.best_at(second)
            if score > self.nodes()[node].best.log:
                self.nodes()[node].best = BestProduct(score, first, second)
            return 0
        add_to(&self.nodes()[node].sum, product(self.sum_at(first), self.sum_at(second)))
        if self.keeps_products:
            (<Product*>append_to(&self.product_list, sizeof(Product)))[0] = Product(
                node, first, second
            )
        return 0

    cdef inline void show_goals(self, Py_ssize_t origin, bint shown) noexcept nogil:
        """Put the goals of one origin into `goal_of`, or take them out again."""
        cdef const Goal* goals = self.goals()
        cdef int32_t goal, first = self.columns()[origin].n_goals, end = self.end_of_goals(origin)
        for goal in range(first, end):
            self.goal_of[goals[goal].symbol] = goal if shown else -1
        self.work += end - first

    cdef inline void change_origin(self, Py_ssize_t old, Py_ssize_t new) noexcept nogil:
        """Of the goals that are in `goal_of`; -1 is none."""
        if old >= 0:
            self.show_goals(old, False)
        if new >= 0:
            self.show_goals(new, True)
