# A forest: nodes of the base grammar over spans, and the edges that build them. A training tree has
# one edge for each node, and a pruned chart has several.
#
# Children come before their parents, and the root is last. Node 0 has the inside value one, and
# stands for each child that a rule lacks, so unary and lexical rules need no loops of their own.
#
# Needs
#   lanes/chart.pxi: Buffer
#   grammar.pxi: BaseRules, FLOATS, Refined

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
    """Grows to fit, and can be used again for any sentence, by one thread at a time."""

    cdef Watch watch
    cdef Node* nodes
    cdef Edge* edges
    cdef Py_ssize_t n_nodes, n_edges, n_values
    cdef float* inside
    cdef float* outside
    cdef Buffer node_memory, edge_memory, value_memory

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

    cdef inline int make_room(self, Py_ssize_t n_edges) except -1 nogil:
        self.edges = <Edge*>self.edge_memory.reserve(
            (self.n_edges + n_edges) * sizeof(Edge), self.n_edges * sizeof(Edge)
        )
        return 0

    cdef inline void close_node(self, int32_t symbol, int32_t i, int32_t j) noexcept nogil:
        """It gets the edges that have been added since the last one."""
        self.nodes[self.n_nodes] = Node(symbol, i, j, 0, self.n_edges, 0, 0, 0)
        self.n_nodes += 1

    cdef int place_values(self, Refined r) except -1 nogil:
        cdef Py_ssize_t k
        self.n_values = FLOATS
        for k in range(1, self.n_nodes):
            self.nodes[k].place = self.n_values
            self.n_values += r.widths[self.nodes[k].symbol]
        self.inside = <float*>self.value_memory.reserve(2 * self.n_values * sizeof(float))
        self.outside = self.inside + self.n_values
        memset(self.inside, 0, 2 * self.n_values * sizeof(float))
        self.inside[0] = 1
        return 0

    cdef int plant(self, BaseRules b, const int32_t* rules, Py_ssize_t count) except -1 nogil:
        """Become the one tree that has these rules, children first."""
        cdef Py_ssize_t k
        cdef int32_t rule, left, right, n_words = 0
        self.begin(count)
        self.make_room(count)
        for k in range(count):
            rule, left, right = rules[k], k, NO_CHILD
            if rule >= b.first_lexical:
                left, n_words = NO_CHILD, n_words + 1
            elif rule >= b.first_binary:
                left, right = self.nodes[k].chosen, k
            self.edges[k], self.n_edges = Edge(rule, left, right, 1, 0, 0), k + 1
            self.close_node(b.parent[rule], self.nodes[left].i if left else n_words - 1, n_words)
            # Here `chosen` is the finished subtree to the left.
            self.nodes[k + 1].chosen = self.nodes[left].chosen if left else k
        return 0
