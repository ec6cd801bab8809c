# A chart as a hypergraph: a node's edges are the ways to build it. First come those that split its
# words, by rule and split point. Then come the others, which have one child over all the words,
# and perhaps an empty one; or no child.

cimport cython
from libc.stdint cimport int32_t, uint8_t

from pcfgfast._passes.brackets cimport ANY_LABEL, FREE
from pcfgfast._passes.table cimport Splits, Table
from pcfgfast._passes.text cimport Text
from pcfgfast._passes.workspace cimport Buffer

ctypedef struct Node:
    int32_t symbol
    int32_t i
    int32_t j
    int32_t needed  # a bit for each label of the span's bracket that must come further down

ctypedef struct Edge:
    double score  # the rule's log weight, plus its children's log values
    int32_t rule
    int32_t split  # where the first child ends


@cython.final
cdef class Productions:
    cdef Py_ssize_t n_user_rules, most_others
    cdef bint has_empty_rules
    cdef const int32_t[::1] parent, left, right, labels
    cdef const int32_t[::1] kind_starts, by_parent
    cdef const int32_t[::1] direct  # the binary grammar's rule for a term's
    cdef const uint8_t[::1] is_wide
    cdef const double[::1] logs, weights, empty


@cython.final
cdef class Hypergraph:
    cdef Productions g
    cdef Table inside  # None for the empty sentence
    cdef Text text
    cdef const int32_t[:, ::1] bracket_labels
    cdef Node root
    cdef Buffer memory
    # For uncertain words. `losses(position, tag)` ranks a term's words against its best, and
    # `leaves` has the last derivation's (place among its rules or -1, position, tag, rank).
    cdef public object losses
    cdef public list leaves

    cdef Py_ssize_t list_others(self, Node node) noexcept

    cdef inline Node node(self, int32_t symbol, int32_t i, int32_t j, int32_t needed) noexcept:
        """With -1, all labels of the span's bracket are needed, but for the symbol's own."""
        cdef Py_ssize_t bit, bracket = self.inside.bracket(i, j) if i < j else FREE
        if bracket < 0:
            return Node(symbol, i, j, 0)
        needed &= self.inside.n_layers(i, j) - 1
        if self.g.labels[symbol] >= 0:
            for bit in range(self.bracket_labels.shape[1]):
                if self.bracket_labels[bracket, bit] in (ANY_LABEL, self.g.labels[symbol]):
                    needed &= ~(1 << bit)
        return Node(symbol, i, j, needed)

    cdef inline int children(self, Node node, int32_t rule, int32_t k, Node* children) noexcept:
        cdef int32_t left = self.g.left[rule], right = self.g.right[rule]
        if left >= 0:
            children[0] = self.node(left, node.i, k, node.needed if k == node.j else -1)
        if right >= 0:
            children[1] = self.node(right, k, node.j, node.needed if k == node.i else -1)
        return (left >= 0) + (right >= 0)

    cdef inline (Py_ssize_t, Py_ssize_t) splitting_rules(self, Node node) noexcept:
        """A range of `by_parent`."""
        if node.needed or node.j - node.i < 2:
            return 0, 0
        return self.g.kind_starts[3 * node.symbol], self.g.kind_starts[3 * node.symbol + 1]

    cdef inline Splits splits(self, Node node, Py_ssize_t rule) noexcept:
        cdef int32_t left = self.g.left[rule]
        if not self.inside.mirrored and not self.inside.vector(left, node.i):
            return Splits(NULL, 0, 0)
        cdef Py_ssize_t first = node.i + 1 if self.g.is_wide[self.g.right[rule]] else node.j - 1
        cdef Py_ssize_t end = node.j if self.g.is_wide[left] else node.i + 2
        return self.inside.splits(node.i, node.j, Splits(NULL, first, end))

    cdef inline double same_span(self, Py_ssize_t symbol, Node node) noexcept:
        if node.i == node.j:
            return self.g.empty[symbol]
        return self.inside.log_in(node.needed, symbol, node.i, node.j)

    cdef inline bint is_leaf(self, Node node, Py_ssize_t rule) noexcept:
        return node.i < node.j and self.g.left[rule] < 0

    cdef inline int add_leaf(self, list rules, Node node, int32_t rule, Py_ssize_t rank) except -1:
        """After the rule has been added to the `rules`, if it is the user's."""
        place = len(rules) - 1 if rule < self.g.n_user_rules else -1
        self.leaves.append((place, node.i, node.symbol, rank))
        return 0

    cdef inline Edge* others(self) noexcept:
        return <Edge*>self.memory.data
