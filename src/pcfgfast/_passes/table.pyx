"""A filled chart's values, as every pass shows them to the queries. `table.pxd` has the layout."""

cimport cython

import numpy as np


@cython.final
cdef class Table:
    def __init__(
        self, values, column, brackets, *, is_outside=False, mirrored=False, scales=None, offset=0
    ):
        self.slots, self.row_start, self.stored, layers = values
        self.n, self.column, self.mirrored = len(self.slots), column, mirrored
        self.is_outside, self.is_scaled = is_outside, scales is not None
        self.scales, self.offset, self.nothing = scales, offset, 0 if self.is_scaled else -INFINITY
        self.brackets = None
        if brackets.spans:
            self.brackets, self.first_layer = brackets.cells(), brackets.first_layers()
            self.layers = layers

    def logs(self, symbols, Py_ssize_t i, Py_ssize_t j):
        """[layer, symbol]. A span without a bracket has one layer."""
        cdef const int64_t[::1] columns = np.asarray(symbols, np.int64)
        if not 0 <= i < j <= self.n:
            raise IndexError("there is no such span")
        cdef double[:, ::1] logs = np.empty((self.n_layers(i, j), columns.shape[0]))
        cdef Py_ssize_t layer, m
        for layer in range(logs.shape[0]):
            for m in range(columns.shape[0]):
                logs[layer, m] = self.log_in(layer, columns[m], i, j)
        return np.asarray(logs)

    def from_start(self, Py_ssize_t i):
        """The logs of the spans that begin at i, as [symbol, width - 1]."""
        if not 0 <= i < self.n:
            raise IndexError("there is no such span")
        cdef double[:, ::1] logs = np.empty((self.column.shape[0], self.n - i))
        cdef Py_ssize_t symbol, j
        for symbol in range(logs.shape[0]):
            for j in range(i + 1, self.n + 1):
                logs[symbol, j - i - 1] = self.as_log(self.at(symbol, i, j), i, j)
        return np.asarray(logs)

    def write_logs(self, double[:, :, ::1] logs):
        """Into [i, j, symbol], where there are values. The caller sees to the brackets' layers."""
        cdef Py_ssize_t row, symbol, d, i, j
        cdef const double* values
        with nogil:
            for row in range(self.n):
                for symbol in range(logs.shape[2]):
                    values = self.vector(symbol, row)
                    if not values:
                        continue
                    for d in range(self.n - row):
                        if values[d] > self.nothing:
                            i, j = self.span(row, d)
                            logs[i, j, symbol] = self.as_log(values[d], i, j)

    def write_posteriors(self, Table outside not None, double[:, :, ::1] posteriors):
        """Likewise, for a table of inside values."""
        cdef Py_ssize_t row, symbol, d, i, j
        cdef const double* below
        cdef const double* above
        with nogil:
            for row in range(self.n):
                for symbol in range(posteriors.shape[2]):
                    below, above = self.vector(symbol, row), outside.vector(symbol, row)
                    if not (below and above):
                        continue
                    for d in range(self.n - row):
                        if below[d] > self.nothing:
                            i, j = self.span(row, d)
                            posteriors[i, j, symbol] = self.posterior(below[d], above[d])
