# A forest: nodes of the base grammar over spans, and the edges that build them. A training tree has
# one edge for each node, and a pruned chart has several.
#
# Children come before their parents, and the root is last. Node 0 has the inside value one, and
# stands for each child that a rule lacks, so unary and lexical rules need no loops of their own.

cimport cython
from libc.stdint cimport int32_t, int64_t

from pcfgfast._parser.model.tables cimport BaseRules, Refined
from pcfgfast._passes.workspace cimport Buffer, Watch

cdef enum:
    NO_CHILD = 0

ctypedef struct Node:
    int32_t symbol
    int32_t i
    int32_t j
    int32_t exponent  # its inside values are mantissas, times two to this power
    int64_t end  # of its edges, which begin at the end of those of the node before
    int64_t place  # of its values
    int64_t chosen  # its best edge, or while pruning its new number
    double merit

ctypedef struct Edge:
    int32_t rule
    int32_t left
    int32_t right
    float factor  # a word's share of its lexical rule, or else one
    float posterior
    float merit


cdef inline int64_t first_edge(const Node* node) noexcept nogil:
    return (node - 1).end


@cython.final
cdef class Forest:
    cdef Watch watch
    cdef Node* nodes
    cdef Edge* edges
    cdef Py_ssize_t n_nodes, n_edges, n_values
    cdef float* inside
    cdef float* outside
    cdef Buffer node_memory, edge_memory, value_memory

    cdef int64_t n_bytes(self) noexcept nogil
    cdef int begin(self, Py_ssize_t most_nodes) except -1 nogil
    cdef int place_values(self, Refined refined) except -1 nogil
    cdef void renumber_nodes(self) noexcept nogil
    cdef int plant(self, BaseRules base, const int32_t* rules, Py_ssize_t count) except -1 nogil

    cdef inline int make_room(self, Py_ssize_t n_edges) except -1 nogil:
        self.edges = <Edge*>self.edge_memory.extend(
            (self.n_edges + n_edges) * sizeof(Edge), self.n_edges * sizeof(Edge)
        )
        return 0

    cdef inline int make_room_for_nodes(self, Py_ssize_t n_nodes) except -1 nogil:
        self.nodes = <Node*>self.node_memory.extend(
            (self.n_nodes + n_nodes) * sizeof(Node), self.n_nodes * sizeof(Node)
        )
        return 0

    cdef inline void close_node(self, int32_t symbol, int32_t i, int32_t j) noexcept nogil:
        """It gets the edges that have been added since the last one."""
        self.nodes[self.n_nodes] = Node(symbol, i, j, 0, self.n_edges, 0, 0, 0)
        self.n_nodes += 1
