# A chart's inside or outside values, laid out in rows as in `rows/chart.pxd`. They are stored as
# logs, or as mantissas with a scale for each word:
#
#     log value(A, i, j) = log stored(A, i, j) + scales[j] - scales[i] + offset
#
# A given bracket has layers of values, which `rows/brackets.pxd` describes.

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from pcfgfast._passes.brackets cimport FREE
from pcfgfast._passes.simd cimport N_DOUBLES


cdef extern from *:
    const double SAFE "1e-280"  # a product of mantissas above this has all its digits


@cython.final
cdef class Table:
    cdef readonly Py_ssize_t n
    cdef bint mirrored, is_scaled, is_outside
    cdef const int32_t[:, ::1] slots
    cdef const int64_t[::1] row_start
    cdef const double[::1] stored, scales
    cdef const int32_t[::1] column  # of `slots`, for each symbol
    cdef double offset, nothing
    cdef const int32_t[:, ::1] brackets  # or None
    cdef const int32_t[::1] first_layer
    cdef const double[:, ::1] layers

    cdef inline const double* vector(self, Py_ssize_t symbol, Py_ssize_t row) noexcept nogil:
        """A symbol's values in a row, from its widest span on; or NULL if it has none."""
        cdef int32_t slot = self.slots[row, self.column[symbol]]
        return &self.stored[self.row_start[row] + slot] if slot >= 0 else NULL

    cdef inline (Py_ssize_t, Py_ssize_t) span(self, Py_ssize_t row, Py_ssize_t d) noexcept nogil:
        return (d, self.n - row) if self.mirrored else (row, self.n - d)

    cdef inline double at(self, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """What is stored. Over a bracket, the inside has its last layer and the outside layer 0."""
        cdef const double* values = self.vector(symbol, self.n - j if self.mirrored else i)
        return values[i if self.mirrored else self.n - j] if values else self.nothing

    cdef inline Py_ssize_t bracket(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return FREE if self.brackets is None else self.brackets[i, j]

    cdef inline Py_ssize_t n_layers(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t bracket = self.bracket(i, j)
        return self.first_layer[bracket + 1] - self.first_layer[bracket] if bracket >= 0 else 1

    cdef inline double stored_in(
        self, Py_ssize_t layer, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
    ) noexcept nogil:
        if self.bracket(i, j) < 0 or (self.is_outside and layer == 0):
            return self.at(symbol, i, j)
        return self.layers[self.first_layer[self.bracket(i, j)] + layer, symbol]

    cdef inline double as_log(self, double stored, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        if not self.is_scaled:
            return stored
        if stored == 0:
            return -INFINITY
        return log(stored) + (self.scales[j] - self.scales[i] + self.offset)

    cdef inline double log_in(
        self, Py_ssize_t layer, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
    ) noexcept nogil:
        return self.as_log(self.stored_in(layer, symbol, i, j), i, j)

    cdef inline double posterior(self, double inside, double outside) noexcept nogil:
        """From stored values, where the outside is divided by the total."""
        if self.is_scaled:
            return inside * outside
        return exp(inside + outside) if inside + outside > -750 else 0

    cdef inline double share(
        self, double log_weight, double weight, double left, double right, double whole
    ) noexcept nogil:
        """weight left right / whole, from stored values. `one` stands for a missing child."""
        if not self.is_scaled:
            return exp(log_weight + left + right - whole)
        cdef double part = weight * left, product = part * right
        if weight > SAFE and part > SAFE and SAFE < product < INFINITY:
            return product / whole
        return exp(log_weight + log(left) + log(right) - log(whole))

    cdef inline double one(self) noexcept nogil:
        return 1 if self.is_scaled else 0


cdef inline double node_count(
    Table inside, Table outside, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    """The expected number of such nodes, over all layers."""
    cdef Py_ssize_t layer
    cdef double count = 0
    for layer in range(inside.n_layers(i, j)):
        count += inside.posterior(
            inside.stored_in(layer, symbol, i, j), outside.stored_in(layer, symbol, i, j)
        )
    return count


cdef inline void add_posteriors(
    Table table, double* sums, const double* inside, const double* outside, Py_ssize_t length
) noexcept nogil:
    cdef double[N_DOUBLES] block
    cdef Py_ssize_t d = 0, place
    while table.is_scaled and d + N_DOUBLES <= length:
        for place in range(N_DOUBLES):
            block[place] = sums[d + place] + inside[d + place] * outside[d + place]
        memcpy(sums + d, block, sizeof(block))
        d += N_DOUBLES
    for d in range(d, length):
        sums[d] += table.posterior(inside[d], outside[d])
