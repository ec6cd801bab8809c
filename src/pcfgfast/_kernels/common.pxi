# Imports, constants, memory and Ctrl-C, for all kernels. Every other file takes these for granted.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN, exp, fabs, frexp, isnan, ldexp, log, log1p
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from pcfgfast._kernels.platform cimport (
    OVERFLOWED, UNDERFLOWED, FpState, fp_raised, fp_restore, fp_save, fp_watch, lowest_bit,
    max_minus16, max_plus4,
)

import numpy as np

cdef enum:
    # In multiply-adds: about a twentieth of a second.
    WORK_BETWEEN_POLLS = 100000000

cdef enum:  # see `_engine/spans.py`
    FREE = -1
    CROSSING = -2
    ANY_LABEL = -2


@cython.final
cdef class Watch:
    """Lets a long kernel notice Ctrl-C, or that its caller has set the event `stop`.

    Within `with watch`, denormal results are flushed to zero.
    """

    cdef object stop
    cdef int64_t work
    cdef FpState callers_mode

    def __enter__(self):
        fp_save(&self.callers_mode)
        fp_watch()

    def __exit__(self, *error):
        fp_restore(&self.callers_mode)

    cdef inline int spend(self, int64_t work) except -1 nogil:
        self.work += work
        if self.work > WORK_BETWEEN_POLLS:
            self.poll()
        return 0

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


cdef aligned_bytes(Py_ssize_t size):
    """An uninitialised array that starts on a cache line."""
    raw = np.empty(size + 64, np.uint8)
    first = -raw.ctypes.data % 64
    return raw[first:first + size]


cdef with_spare(array):
    """The kernels take an array's address from its first entry, so there must be one."""
    return array if array is None or len(array) else np.zeros(1, array.dtype)
