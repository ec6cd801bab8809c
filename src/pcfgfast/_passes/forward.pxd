# Forward weights, from inside values (Stolcke 1995; Nowak and Cotterell 2023).
#
# forward(A, k) is the weight of the trees in which an A begins with word k, less that A's own: the
# words before it are the sentence's, and what comes after it is anything.
#
#     pair(A, B)         = sum over i < k of forward(A, i) inside(B, i, k)
#     waiting(C)         = sum over A -> B C of pair(A, B) w
#     forward(., k)      = waiting, passed down all chains of left corners
#     prefix(words 0..k) = sum over A of forward(A, k) w(A -> word k)
#
# A pass supplies the first line. The next two are one sweep over the live nodes of a graph.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from pcfgfast._passes.bits cimport set_bit
from pcfgfast._passes.numbers cimport Number, add_to, product
from pcfgfast._passes.text cimport Position
from pcfgfast._passes.workspace cimport Buffer, Watch

ctypedef struct Entry:  # a `Number` with its place, in the room of one
    double mantissa
    int32_t scale
    int32_t place


@cython.final
cdef class ForwardGrammar:  # `forward_layout.py` builds the arrays and describes them
    cdef double log_mass, log_empty
    cdef Py_ssize_t n_symbols, n_tags, n_nodes, start, start_node
    cdef const int32_t[::1] pair_starts, pair_parent, node, edge_starts
    cdef Buffer edge_memory, tag_memory
    cdef const Entry* edges  # each with its target
    cdef const Entry* tags  # the weight of all the words of each, with its node
    cdef object workspaces


@cython.final
cdef class PrefixTable:
    cdef double[::1] log_view
    cdef double[:, ::1] tag_view  # or None
    cdef readonly object request, logs, next_tags
    cdef public object refusal
    cdef public bint is_filled


@cython.final
cdef class Forward:  # a workspace, which holds the forward weights of one position
    cdef ForwardGrammar g
    cdef Watch watch
    cdef readonly int64_t n_bytes
    cdef object memory
    cdef Number* values  # by node
    cdef uint64_t* live  # the nodes that are not zero
    cdef Number* above  # by symbol: where a pass may gather the forward weights of an origin
    cdef int64_t owner, work  # the number of the prefix that the weights follow, or 0; their steps

    cdef void begin(self, bint is_first) noexcept nogil
    cdef int64_t spread(self) noexcept nogil
    cdef Number with_word(self, const Position* position) noexcept nogil
    cdef void write_next_tags(self, Number end, double* logs) noexcept nogil

    cdef inline void add(self, Py_ssize_t node, Number term) noexcept nogil:
        if not self.values[node].mantissa:
            set_bit(self.live, node)
        add_to(self.values + node, term)

    cdef inline int64_t add_child(
        self, const Number* above, Py_ssize_t symbol, Number inside
    ) noexcept nogil:
        """One term of the first line, for each A. It returns the steps that it took."""
        cdef Py_ssize_t pair, first = self.g.pair_starts[symbol]
        cdef Py_ssize_t end = self.g.pair_starts[symbol + 1]
        for pair in range(first, end):
            if above[self.g.pair_parent[pair]].mantissa:
                self.add(pair, product(above[self.g.pair_parent[pair]], inside))
        return end - first

    cdef inline Number of(self, Py_ssize_t symbol) noexcept nogil:
        return self.values[self.g.node[symbol]]
