# What is known of one node's derivations: those found so far, in order, and a heap of candidates
# for the next. There may be many millions, so they are plain structs.
#
# Needs
#   forest.pxi: Node

from cpython.mem cimport PyMem_Free, PyMem_Realloc

ctypedef struct Derivation:
    double loss  # against the node's best
    int32_t place  # of its edge
    uint32_t[2] ranks  # of its children's derivations

ctypedef struct Derivations:
    Derivation* items
    Py_ssize_t count
    Py_ssize_t room


cdef inline bint precedes(const Derivation* a, const Derivation* b) noexcept:
    if a.loss != b.loss:
        return a.loss < b.loss
    if a.place != b.place:
        return a.place < b.place
    return a.ranks[0] < b.ranks[0] if a.ranks[0] != b.ranks[0] else a.ranks[1] < b.ranks[1]


cdef int append(Derivations* own, Derivation derivation) except -1:
    cdef void* moved
    if own.count == own.room:
        moved = PyMem_Realloc(own.items, (2 * own.room + 1) * sizeof(Derivation))
        if not moved:
            raise MemoryError()
        own.items, own.room = <Derivation*>moved, 2 * own.room + 1
    own.items[own.count] = derivation
    own.count += 1
    return 0


@cython.final
cdef class Ranking:
    cdef Node node
    cdef list edges  # the best first; None until the node is first asked about
    cdef double score  # of its best derivation
    cdef bint has_more_edges
    cdef Derivations found, candidates
    cdef list children  # the `Ranking`s below each edge that has been tried
    cdef bint is_exhausted

    def __dealloc__(self):
        PyMem_Free(self.found.items)
        PyMem_Free(self.candidates.items)

    cdef int offer(self, Derivation derivation) except -1:
        append(&self.candidates, derivation)
        cdef Derivation* heap = self.candidates.items
        cdef Py_ssize_t m = self.candidates.count - 1
        while m and precedes(&derivation, &heap[(m - 1) >> 1]):
            heap[m] = heap[(m - 1) >> 1]
            m = (m - 1) >> 1
        heap[m] = derivation
        return 0

    cdef int take_best(self) except -1:
        cdef Derivation* heap = self.candidates.items
        cdef Py_ssize_t m = 0, child = 1, last = self.candidates.count - 1
        append(&self.found, heap[0])
        while child < last:
            child += child + 1 < last and precedes(&heap[child + 1], &heap[child])
            if not precedes(&heap[child], &heap[last]):
                break
            heap[m] = heap[child]
            m, child = child, 2 * child + 1
        heap[m] = heap[last]
        self.candidates.count = last
        return 0
