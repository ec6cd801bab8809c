"""A filled chart's values, as every pass shows them to the queries. `table.pxd` has the layout."""

cimport cython

from pcfgfast._passes.workspace cimport with_spare

import numpy as np


@cython.final
cdef class Spans:
    def __init__(self, Py_ssize_t n, begins, ends):
        by_end, points = np.argsort(ends, kind="stable"), np.arange(n + 2)
        self.first_cell = np.searchsorted(begins, points).astype(np.int64)
        self.first_begin = np.searchsorted(ends[by_end], points).astype(np.int64)
        self.ends = with_spare(ends.astype(np.int32))
        self.begins = with_spare(begins[by_end].astype(np.int32))

    def pairs(self):
        """[cell, 2]"""
        begins = np.repeat(np.arange(len(self.first_cell) - 1), np.diff(self.first_cell))
        return np.stack([begins, self.ends[:len(begins)]], axis=1).astype(np.int64)


@cython.final
cdef class Table:
    def __init__(
        self, values, column, brackets, *, is_outside=False, mirrored=False, scales=None, offset=0,
        spans=None,
    ):
        self.spans = spans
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

    def value_of(self, const double[::1] by_cell, Py_ssize_t i, Py_ssize_t j):
        """From an array with a number for each cell. A span without one has 0."""
        cdef Py_ssize_t d = self.place_of(i, j)
        return by_cell[self.first_cell(self.row_of(i, j)) + d] if d >= 0 else 0.0

    def as_matrix(self, const double[::1] by_cell):
        """Likewise for all spans, as [i, j]."""
        cdef double[:, ::1] matrix = np.zeros((self.n + 1, self.n + 1))
        cdef Py_ssize_t row, d, i, j
        with nogil:
            for row in range(self.n):
                for d in range(self.length(row)):
                    i, j = self.span(row, d)
                    matrix[i, j] = by_cell[self.first_cell(row) + d]
        return np.asarray(matrix)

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
                    for d in range(self.length(row)):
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
                    for d in range(self.length(row)):
                        if below[d] > self.nothing:
                            i, j = self.span(row, d)
                            posteriors[i, j, symbol] = self.posterior(below[d], above[d])
