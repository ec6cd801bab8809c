# Reads Python's objects without the GIL. That is safe for a string, a tuple, or a list that nobody
# changes, as long as the caller holds on to it.

from cpython.object cimport PyObject
from libc.stdint cimport int32_t


cdef extern from "Python.h" nogil:
    Py_ssize_t size_of "PySequence_Fast_GET_SIZE"(PyObject* list_or_tuple)
    PyObject* item_of "PySequence_Fast_GET_ITEM"(PyObject* list_or_tuple, Py_ssize_t k)

    bint is_str "PyUnicode_Check"(PyObject* value)
    Py_ssize_t length_of "PyUnicode_GET_LENGTH"(PyObject* text)
    int32_t character_of "PyUnicode_READ_CHAR"(PyObject* text, Py_ssize_t k)
    int character_size "PyUnicode_KIND"(PyObject* text)  # the same for equal strings
    void* bytes_of "PyUnicode_DATA"(PyObject* text)
    bint is_space "Py_UNICODE_ISSPACE"(Py_UCS4 character)
