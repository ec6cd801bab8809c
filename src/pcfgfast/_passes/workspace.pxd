# What the kernels' workspaces are made of: memory that grows, and a watch for Ctrl-C.

cimport cython
from libc.stdint cimport int64_t, uint8_t

from pcfgfast._passes.processor cimport FpState

cdef enum:
    WORK_BETWEEN_POLLS = 100000000  # in multiply-adds: about a twentieth of a second


@cython.final
cdef class Watch:
    cdef object stop
    cdef int64_t work
    cdef FpState callers_mode

    cdef int poll(self) except -1 with gil

    cdef inline int spend(self, int64_t work) except -1 nogil:
        self.work += work
        if self.work > WORK_BETWEEN_POLLS:
            self.poll()
        return 0


@cython.final
cdef class Buffer:
    cdef uint8_t[::1] memory
    cdef char* data
    cdef int64_t size

    cdef char* grow(self, int64_t size, int64_t kept) except NULL with gil

    cdef inline char* reserve(self, int64_t size) except NULL nogil:
        """At least `size` bytes, of any content."""
        return self.extend(size, 0)

    cdef inline char* extend(self, int64_t size, int64_t kept) except NULL nogil:
        """The same, but the first `kept` bytes stay as they were."""
        return self.data if size <= self.size and self.data else self.grow(size, kept)


cdef inline char* claim(size_t* end, int64_t size) noexcept nogil:
    """The next part of a `Buffer`, on a cache line of its own. From 0, `end` measures the parts."""
    cdef size_t begin = end[0]
    end[0] += (size + 63) // 64 * 64
    return <char*>begin


ctypedef struct List:  # of structs. It starts as zeros, grows without the GIL, and must be freed
    char* data
    int64_t size
    int64_t room


cdef int grow_list(List* entries, int64_t width) except -1 nogil


cdef inline void* append_to(List* entries, int64_t width) except NULL nogil:
    """The place for one more entry of `width` bytes. It may move the list."""
    if entries.size == entries.room:
        grow_list(entries, width)
    entries.size += 1
    return entries.data + (entries.size - 1) * width


cdef object with_spare(array)
