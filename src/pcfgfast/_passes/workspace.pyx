"""Memory that grows, and a watch for Ctrl-C."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport realloc

from pcfgfast._passes.processor cimport fp_restore, fp_save, fp_watch

import numpy as np

cdef enum:
    LONGEST_LIST = 2000000000  # lists are indexed with 32 bits


@cython.final
cdef class Watch:
    """Lets a long kernel notice Ctrl-C, or that its caller has set the event `stop`.

    Within `with watch.until(stop)`, denormal results are flushed to zero.
    """

    def until(self, stop):
        self.stop = stop
        return self

    def __enter__(self):
        fp_save(&self.callers_mode)
        fp_watch()

    def __exit__(self, *error):
        fp_restore(&self.callers_mode)

    cdef int poll(self) except -1 with gil:
        cdef FpState our_mode
        self.work = 0
        fp_save(&our_mode)
        fp_restore(&self.callers_mode)
        PyErr_CheckSignals()
        if self.stop is not None and self.stop.is_set():
            raise InterruptedError("the batch was abandoned")
        fp_restore(&our_mode)
        return 0


@cython.final
cdef class Buffer:
    """Bytes that begin on a cache line, and are used again and again."""

    cdef char* grow(self, int64_t size, int64_t kept) except NULL with gil:
        if not kept:  # the old bytes go before the new ones come, so that they never add up
            self.memory, self.data, self.size = None, NULL, 0
        cdef uint8_t[::1] memory = np.empty(size + kept + 64, np.uint8)
        memory = memory[-<size_t>&memory[0] % 64:]
        if kept:
            memory[:kept] = self.memory[:kept]
        self.memory, self.data, self.size = memory, <char*>&memory[0], size + kept
        return self.data


cdef int grow_list(List* entries, int64_t width) except -1 nogil:
    cdef int64_t room = min(entries.room + entries.room // 2 + 2, LONGEST_LIST)
    cdef char* data = <char*>realloc(entries.data, room * width) if room > entries.room else NULL
    if not data:
        with gil:
            raise MemoryError("there is no room for the chart")
    entries.data, entries.room = data, room
    return 0


cdef object with_spare(array):
    """The kernels take an array's address from its first entry, so there must be one."""
    return array if array is None or len(array) else np.zeros(1, array.dtype)
