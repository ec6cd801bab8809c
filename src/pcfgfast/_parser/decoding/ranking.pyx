"""The trees of a forest in the order of their merits (Lawler 1972).

Every tree is a list of edges, parents first. Each but the best *departs* from an earlier one: it
has the same edges up to some place, another edge there, and each node's best edge after that.
"""

cimport cython
from libc.stdint cimport int32_t
from libc.stdlib cimport free

from pcfgfast._parser.model.forest cimport NO_CHILD, Edge, Node, first_edge
from pcfgfast._queries.rankings cimport Derivation, pop_best, push

cdef enum:  # the `ranks` of a departure
    EARLIER_TREE
    PLACE


cdef inline double merit_of(Forest forest, const Edge* edge) noexcept nogil:
    return forest.nodes[edge.left].merit + forest.nodes[edge.right].merit + edge.merit


@cython.final
cdef class Ranking:
    """It can be used again for any forest, by one thread at a time."""

    def __init__(self):
        self.edge_memory, self.scratch = Buffer(), Buffer()

    def __dealloc__(self):
        free(self.departures.data)

    cdef int64_t n_bytes(self) noexcept nogil:
        return self.edge_memory.size + self.scratch.size + self.departures.room * sizeof(Derivation)

    cdef int64_t bytes_in_use(self, Py_ssize_t edges_in_tree) noexcept nogil:
        """For this forest, with the two copies of each tree that its caller makes."""
        cdef int64_t of_trees = 3 * self.n_trees * edges_in_tree * sizeof(int32_t)
        return of_trees + self.departures.size * sizeof(Derivation)

    cdef int begin(self, Forest forest) except -1 nogil:
        """Give each node its best edge, and the merit of that."""
        cdef Node* node = forest.nodes
        cdef Py_ssize_t k, e
        cdef double merit
        for k in range(1, forest.n_nodes):
            node = forest.nodes + k
            node.chosen = first_edge(node)
            node.merit = merit_of(forest, forest.edges + node.chosen)
            for e in range(first_edge(node) + 1, node.end):
                merit = merit_of(forest, forest.edges + e)
                if merit > node.merit:
                    node.chosen, node.merit = e, merit
        self.n_trees = self.departures.size = 0
        return push(&self.departures, Derivation(0, node.chosen, [0, 0]))

    cdef bint plant_next(
        self, BaseRules base, Forest forest, Forest tree, bint is_last
    ) except -1 nogil:
        """Make `tree` the next best, unless there are no more."""
        if not self.departures.size:
            return False
        cdef Derivation departure = pop_best(&self.departures)
        cdef Py_ssize_t k, n_waiting = 1, n_words = forest.nodes[forest.n_nodes - 1].j
        cdef Py_ssize_t count = 4 * n_words - 2  # a binary tree's rules, and a step for each
        cdef int32_t* trees = <int32_t*>self.edge_memory.extend(
            (self.n_trees + 1) * count * sizeof(int32_t), self.n_trees * count * sizeof(int32_t)
        )
        cdef int32_t* edges = trees + self.n_trees * count
        cdef int32_t* rules = <int32_t*>self.scratch.reserve(
            (count + n_words + 2) * sizeof(int32_t)
        )
        cdef int32_t* waiting = rules + count
        cdef const Node* node
        cdef Edge edge
        waiting[0] = forest.n_nodes - 1
        for k in range(count):
            n_waiting -= 1
            node = forest.nodes + waiting[n_waiting]
            if k < departure.ranks[PLACE]:
                edges[k] = trees[departure.ranks[EARLIER_TREE] * count + k]
            else:
                edges[k] = departure.place if k == departure.ranks[PLACE] else node.chosen
            if not is_last and (k > departure.ranks[PLACE] or not self.n_trees):
                self.add_departures(forest, node, k, departure.loss)
            edge = forest.edges[edges[k]]
            rules[count - 1 - k] = edge.rule  # backwards, so that children come first
            waiting[n_waiting], waiting[n_waiting + 1] = edge.left, edge.right
            n_waiting += (edge.left != NO_CHILD) + (edge.right != NO_CHILD)
        tree.plant(base, rules, count)
        for k in range(count):
            tree.edges[count - 1 - k].factor = forest.edges[edges[k]].factor
        self.n_trees += 1
        return True

    cdef int add_departures(
        self, Forest forest, const Node* node, Py_ssize_t place, double loss
    ) except -1 nogil:
        cdef Py_ssize_t e
        for e in range(first_edge(node), node.end):
            if e != node.chosen:
                push(&self.departures, Derivation(
                    loss + (node.merit - merit_of(forest, forest.edges + e)), e,
                    [self.n_trees, place],
                ))
        return 0
