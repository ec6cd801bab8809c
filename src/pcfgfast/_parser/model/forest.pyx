"""A forest's memory, and the forest of one tree. `forest.pxd` describes forests."""

cimport cython
from libc.string cimport memset

from pcfgfast._passes.simd cimport N_FLOATS


@cython.final
cdef class Forest:
    """Grows to fit, and can be used again for any sentence, by one thread at a time."""

    def __init__(self, Watch watch not None):
        self.watch = watch
        self.node_memory, self.edge_memory, self.value_memory = Buffer(), Buffer(), Buffer()

    cdef int64_t n_bytes(self) noexcept nogil:
        return self.node_memory.size + self.edge_memory.size + self.value_memory.size

    cdef int begin(self, Py_ssize_t most_nodes) except -1 nogil:
        self.nodes = <Node*>self.node_memory.reserve((most_nodes + 1) * sizeof(Node))
        self.nodes[NO_CHILD] = Node(0, 0, 0, 0, 0, 0, NO_CHILD, 0)
        self.n_nodes, self.n_edges = 1, 0
        return 0

    cdef int place_values(self, Refined refined) except -1 nogil:
        cdef Py_ssize_t k
        self.n_values = N_FLOATS
        for k in range(1, self.n_nodes):
            self.nodes[k].place = self.n_values
            self.n_values += refined.widths[self.nodes[k].symbol]
        self.inside = <float*>self.value_memory.reserve(2 * self.n_values * sizeof(float))
        self.outside = self.inside + self.n_values
        memset(self.inside, 0, 2 * self.n_values * sizeof(float))
        self.inside[0] = 1
        return 0

    cdef void renumber_nodes(self) noexcept nogil:
        """Move each to the place that it has `chosen`, or drop it if that is -1. The root stays."""
        cdef Py_ssize_t k
        for k in range(1, self.n_nodes):
            if self.nodes[k].chosen >= 0:
                self.nodes[self.nodes[k].chosen] = self.nodes[k]
        self.n_nodes = self.nodes[self.n_nodes - 1].chosen + 1

    cdef int plant(self, BaseRules base, const int32_t* rules, Py_ssize_t count) except -1 nogil:
        """Become the one tree that has these rules, children first."""
        cdef Py_ssize_t k
        cdef int32_t rule, left, right, n_words = 0
        self.begin(count)
        self.make_room(count)
        for k in range(count):
            rule, left, right = rules[k], k, NO_CHILD
            if rule >= base.first_lexical:
                left, n_words = NO_CHILD, n_words + 1
            elif rule >= base.first_binary:
                left, right = self.nodes[k].chosen, k
            self.edges[k], self.n_edges = Edge(rule, left, right, 1, 0, 0), k + 1
            self.close_node(base.parent[rule], self.nodes[left].i if left else n_words - 1, n_words)
            # Here `chosen` is the finished subtree to the left.
            self.nodes[k + 1].chosen = self.nodes[left].chosen if left else k
        return 0
