# A tree as one run of *marks*, in the order of its brackets: the number of a label opens a node.

cimport cython
from libc.stdint cimport int32_t

cdef enum:
    WORD = -1
    CLOSE = -2


@cython.final
cdef class Tape:  # of numbers. It grows without the GIL
    cdef int32_t* data
    cdef Py_ssize_t size, room

    cdef int make_room(self, Py_ssize_t more) except -1 nogil

    cdef inline int put(self, int32_t number) except -1 nogil:
        if self.size == self.room:
            self.make_room(1)
        self.data[self.size] = number
        self.size += 1
        return 0


@cython.final
cdef class Runs:  # of numbers, end to end
    cdef Tape numbers, lengths

    cdef inline int end_run(self, Py_ssize_t first) except -1 nogil:
        return self.lengths.put(self.numbers.size - first)


@cython.final
cdef class TreeMaker:
    cdef object kind, label_slot, children_slot  # of `Tree`, whose module imports this one
    cdef tuple labels

    cdef object nodes(self, const int32_t* marks, Py_ssize_t count, words)
    cdef object node(self, label, children)
