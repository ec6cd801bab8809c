# A model's arrays, which `base.py`, `refinement.py` and `window.py` describe.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t


@cython.final
cdef class BaseRules:
    cdef Py_ssize_t n_categories, n_symbols, first_tag, first_binary, first_lexical
    cdef const int32_t[::1] parent, left, right, rule_starts
    cdef const uint8_t[::1] stays


@cython.final
cdef class Refined:
    cdef const int32_t[::1] sizes, widths, row_starts
    cdef const int64_t[::1] places
    cdef const uint8_t[::1] lefts, rights
    cdef const float[::1] weights


@cython.final
cdef class Network:
    cdef const float[:, ::1] inputs, outputs
    cdef const int32_t[::1] row_starts, head_starts
    cdef const int32_t[:, ::1] classes
    cdef Py_ssize_t n_units, n_scores, first_width
