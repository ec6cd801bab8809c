cimport cython
from libc.stdint cimport int64_t

from pcfgfast._parser.model.forest cimport Forest, Node
from pcfgfast._parser.model.tables cimport BaseRules
from pcfgfast._passes.workspace cimport Buffer, List


@cython.final
cdef class Ranking:
    cdef List departures  # a heap
    cdef Py_ssize_t n_trees
    cdef Buffer edge_memory, scratch

    cdef int64_t n_bytes(self) noexcept nogil
    cdef int64_t bytes_in_use(self, Py_ssize_t edges_in_tree) noexcept nogil
    cdef int begin(self, Forest forest) except -1 nogil
    cdef bint plant_next(
        self, BaseRules base, Forest forest, Forest tree, bint is_last
    ) except -1 nogil
    cdef int add_departures(
        self, Forest forest, const Node* node, Py_ssize_t place, double loss
    ) except -1 nogil
