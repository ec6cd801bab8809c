# A grammar as Earley's algorithm sees it, and its chart: one column for each word. A column never
# changes, so any number of charts can go on from it.
#
# A *goal* is a symbol that may begin at a word. An *item* of a goal says what finding it completes:
# another goal, and the weight of all the rest of that one.
#
# For trees and counts, each weight is a *node* of a tape: a sum of products of two earlier ones.
# Their order is such that the best node's leaves, from left to right, are the rules of a leftmost
# derivation; and counts flow back along the products.

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from pcfgfast._passes.forward cimport Entry
from pcfgfast._passes.numbers cimport Number, add_to, log_of, product
from pcfgfast._passes.workspace cimport Buffer, List, Watch, append_to

ctypedef struct Weight:
    double value  # the mantissa of a `Number`; for the best parse, a log
    int32_t scale
    int32_t node

ctypedef struct Rewrite:  # a rule, among those of its first child
    Weight weight
    int32_t parent
    int32_t right
    int32_t pair  # numbers the different (parent, right)

cdef enum:  # the kinds of goal
    KEPT  # a first child or the root, so it does more than complete others
    PLAIN
    SKIPPED  # its only use is to complete one other

cdef struct Goal:
    Column* origin
    int32_t symbol
    int32_t number  # among the goals of this column and of all before it
    int32_t first_item  # those of the next goal follow
    int32_t kind

ctypedef struct Item:
    const Goal* target
    Weight weight

cdef struct Column:  # its goals follow it in memory, and then one more for its `first_item`
    Column* previous
    Item* items
    Entry* forward  # for prefixes: the forward weights of the goals, by binary symbol
    int32_t n_forward
    int32_t n_goals
    int32_t position

ctypedef struct Opening:  # a new item, before its goal has a place
    Item item
    int32_t previous  # of the same symbol

ctypedef struct Choice:  # the two nodes that a best weight is the product of
    int32_t first
    int32_t second

ctypedef union Node:
    Number sum
    Choice choice

ctypedef struct Product:
    int32_t node
    int32_t first
    int32_t second

ctypedef struct Leaf:  # a term that was added to a node
    Number weight
    int32_t node
    int32_t term  # among all of the sentence's

ctypedef struct Constituent:
    Weight inside
    int32_t symbol
    int32_t begin
    int32_t end

cdef enum:
    ONE = -1  # a node. Rule r is the node ~(r + 1), and the tape's own nodes count from 0

cdef extern from *:  # sets of the classes of tags
    const uint64_t SENTENCE_END "((uint64_t)1 << 63)"
    const uint64_t ANYTHING "(~(uint64_t)0)"


cdef inline int32_t node_of(int32_t rule) noexcept nogil:
    return ~(rule + 1)


cdef inline int32_t rule_of(int32_t node) noexcept nogil:
    return ~node - 1


cdef inline Number number_of(Weight weight) noexcept nogil:
    return Number(weight.value, weight.scale)


cdef inline Goal* goals_of(const Column* column) noexcept nogil:
    return <Goal*>(column + 1)


cdef inline int32_t goals_up_to(const Column* column) noexcept nogil:
    """Of this column and all before it."""
    return goals_of(column)[column.n_goals].number if column else 0


@cython.final
cdef class EarleyGrammar:  # `layout.py` builds the arrays and describes them
    cdef readonly Py_ssize_t start
    cdef Py_ssize_t n_symbols, n_pairs
    cdef const int32_t[::1] unary_starts, binary_starts, corner_starts, corners
    cdef const int32_t[::1] folded_symbol, symbol_of_tag, parent_symbol
    cdef const uint64_t[::1] tag_classes, first, follow
    cdef bint is_best
    cdef Weight one, nothing
    cdef Buffer rewrite_memory, factor_memory
    cdef const Rewrite* rewrites
    cdef const Number* factors  # the weights of the nodes ONE and below, at ~node
    cdef readonly object charts


@cython.final
@cython.no_gc_clear
@cython.trashcan(True)  # a long chain of them is freed without deep recursion
cdef class Columns:  # it owns the last few columns of a chart
    cdef Columns earlier
    cdef Column* last
    cdef Py_ssize_t n_own
    cdef int64_t n_bytes, work  # with those of the earlier ones


@cython.final
cdef class EarleyChart:  # a workspace that adds columns
    cdef EarleyGrammar g
    cdef Watch watch
    cdef Columns columns
    cdef bint is_best, keeps_tape, keeps_constituents, is_complete
    cdef int32_t root_symbol
    cdef Weight root  # over all the words so far
    cdef int64_t work, n_terms

    cdef List found_list  # `Item`s: the kept goals that end with the last word, latest origin first
    cdef List constituent_list
    cdef List node_list, product_list, leaf_list  # the tape; a best tree needs only the first

    # Scratch space. The bit sets and `slot_list` are zero between steps, and `last_opening` is -1.
    cdef List opening_list, item_list, reached_list
    cdef List slot_list  # by goal: 1 + its place in `reached_list`
    cdef List pending_list, due_list  # a bit for each reached goal; a heap of the words with any
    cdef int32_t[::1] place_of, last_opening, stack
    cdef int64_t[::1] pair_opening
    cdef int64_t n_old_openings
    cdef uint64_t[::1] wanted, first_children
    cdef Py_ssize_t n_wanted

    cdef void begin(self, Columns earlier, int32_t root_symbol)
    cdef Columns finish(self)
    cdef double count_bytes(self) noexcept nogil
    cdef void* allocate(self, int64_t n_bytes) except NULL nogil
    cdef int make_slots(self, Py_ssize_t n_goals) except -1 nogil

    cdef inline Py_ssize_t n_words(self) noexcept nogil:
        return self.columns.last.position + 1 if self.columns.last else 0

    cdef inline Item* found(self) noexcept nogil:
        return <Item*>self.found_list.data

    cdef inline Node* nodes(self) noexcept nogil:
        return <Node*>self.node_list.data

    cdef inline Opening* openings(self) noexcept nogil:
        return <Opening*>self.opening_list.data

    cdef inline double as_log(self, Weight weight) noexcept nogil:
        return weight.value if self.is_best else log_of(number_of(weight))

    cdef inline Number sum_at(self, int32_t node) noexcept nogil:
        return self.nodes()[node].sum if node >= 0 else self.g.factors[~node]

    cdef inline int start_sum(self, Weight* total) except -1 nogil:
        total[0] = self.g.nothing
        if self.keeps_tape:
            total.node = self.node_list.size
            append_to(&self.node_list, sizeof(Node))
        return 0

    cdef inline int add(self, Weight* total, Weight first, Weight second) except -1 nogil:
        """total += first second."""
        if self.is_best:
            if first.value + second.value > total.value:
                total.value = first.value + second.value
                if self.keeps_tape:
                    self.nodes()[total.node].choice = Choice(first.node, second.node)
            return 0
        cdef Number added = number_of(total[0])
        add_to(&added, product(number_of(first), number_of(second)))
        total.value, total.scale = added.mantissa, added.scale
        if self.keeps_tape:
            self.nodes()[total.node].sum = added
            (<Product*>append_to(&self.product_list, sizeof(Product)))[0] = Product(
                total.node, first.node, second.node
            )
        return 0

    cdef inline void show_goals(self, const Column* column) noexcept nogil:
        """Let `goal_at` find them."""
        cdef int32_t place
        for place in range(column.n_goals):
            self.place_of[goals_of(column)[place].symbol] = place
        self.work += column.n_goals

    cdef inline const Goal* goal_at(self, const Column* shown, int32_t symbol) noexcept nogil:
        """NULL if there is none. What other columns have left in `place_of` fails the check."""
        cdef const Goal* goal = goals_of(shown) + min(self.place_of[symbol], shown.n_goals)
        return goal if goal.symbol == symbol else NULL
