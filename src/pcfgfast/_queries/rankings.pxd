# What is known of one node's derivations: those found so far, in order, and a heap of candidates
# for the next. There may be many millions, so they are plain structs.

from libc.stdint cimport int32_t, uint32_t

from pcfgfast._passes.workspace cimport List, append_to

ctypedef struct Derivation:
    double loss  # against the node's best
    int32_t place  # of its edge
    uint32_t[2] ranks  # of its children's derivations


cdef inline bint precedes(const Derivation* a, const Derivation* b) noexcept nogil:
    if a.loss != b.loss:
        return a.loss < b.loss
    if a.place != b.place:
        return a.place < b.place
    return a.ranks[0] < b.ranks[0] if a.ranks[0] != b.ranks[0] else a.ranks[1] < b.ranks[1]


cdef inline Derivation* derivations(List* entries) noexcept nogil:
    return <Derivation*>entries.data


cdef inline int append(List* entries, Derivation derivation) except -1 nogil:
    (<Derivation*>append_to(entries, sizeof(Derivation)))[0] = derivation
    return 0


cdef inline int push(List* candidates, Derivation derivation) except -1 nogil:
    append(candidates, derivation)
    cdef Derivation* heap = derivations(candidates)
    cdef Py_ssize_t m = candidates.size - 1
    while m and precedes(&derivation, &heap[(m - 1) >> 1]):
        heap[m] = heap[(m - 1) >> 1]
        m = (m - 1) >> 1
    heap[m] = derivation
    return 0


cdef inline Derivation pop_best(List* candidates) noexcept nogil:
    cdef Derivation* heap = derivations(candidates)
    cdef Derivation best = heap[0]
    cdef Py_ssize_t m = 0, child = 1, last = candidates.size - 1
    while child < last:
        child += child + 1 < last and precedes(&heap[child + 1], &heap[child])
        if not precedes(&heap[child], &heap[last]):
            break
        heap[m] = heap[child]
        m, child = child, 2 * child + 1
    heap[m] = heap[last]
    candidates.size = last
    return best
