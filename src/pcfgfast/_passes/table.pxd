# A chart's inside or outside values, laid out in rows as in `rows/chart.pxd`. They are stored as
# logs, or as mantissas with a scale for each word:
#
#     log value(A, i, j) = log stored(A, i, j) + scales[j] - scales[i] + offset
#
# A given bracket has layers of values, which `rows/brackets.pxd` describes. A sparse table has
# cells for some `Spans` only. It has logs, and neither brackets nor mirrored rows.

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from pcfgfast._passes.brackets cimport FREE
from pcfgfast._passes.simd cimport N_DOUBLES


cdef extern from *:
    const double SAFE "1e-280"  # a product of mantissas above this has all its digits

ctypedef struct Splits:  # the points `split_at(splits, m)`, for m from `first` to before `end`
    const int32_t* points  # or NULL
    Py_ssize_t first
    Py_ssize_t end


cdef inline Py_ssize_t split_at(Splits splits, Py_ssize_t m) noexcept nogil:
    return splits.points[m] if splits.points else m


cdef inline Py_ssize_t first_from(
    const int32_t* ascending, Py_ssize_t first, Py_ssize_t end, Py_ssize_t least
) noexcept nogil:
    """By bisection, the first place with at least this value; or `end`."""
    while first < end:
        if ascending[(first + end) // 2] < least:
            first = (first + end) // 2 + 1
        else:
            end = (first + end) // 2
    return first


@cython.final
cdef class Spans:  # in order of their beginnings, and then of their ends
    cdef readonly const int64_t[::1] first_cell  # of each beginning
    cdef const int32_t[::1] ends
    cdef const int64_t[::1] first_begin  # of each end
    cdef const int32_t[::1] begins

    cdef inline Splits after(self, Py_ssize_t i, Splits within) noexcept nogil:
        """The ends of the spans from i, within a range."""
        return among(&self.ends[0], self.first_cell[i], self.first_cell[i + 1], within)

    cdef inline Splits before(self, Py_ssize_t j, Splits within) noexcept nogil:
        return among(&self.begins[0], self.first_begin[j], self.first_begin[j + 1], within)


cdef inline Splits among(
    const int32_t* points, Py_ssize_t first, Py_ssize_t end, Splits within
) noexcept nogil:
    first = first_from(points, first, end, within.first)
    return Splits(points, first, first_from(points, first, end, within.end))


@cython.final
cdef class Table:
    cdef readonly Spans spans  # or None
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

    cdef inline int32_t slot(self, Py_ssize_t symbol, Py_ssize_t row) noexcept nogil:
        return self.slots[row, self.column[symbol]]

    cdef inline const double* vector(self, Py_ssize_t symbol, Py_ssize_t row) noexcept nogil:
        """A symbol's values in the cells of a row, or NULL if it has none."""
        cdef int32_t slot = self.slot(symbol, row)
        return &self.stored[self.row_start[row] + slot] if slot >= 0 else NULL

    cdef inline Py_ssize_t first_cell(self, Py_ssize_t row) noexcept nogil:
        """Cells are numbered row by row."""
        if self.spans is not None:
            return self.spans.first_cell[row]
        return row * (2 * self.n + 1 - row) // 2

    cdef inline Py_ssize_t length(self, Py_ssize_t row) noexcept nogil:
        return self.first_cell(row + 1) - self.first_cell(row)

    cdef inline (Py_ssize_t, Py_ssize_t) span(self, Py_ssize_t row, Py_ssize_t d) noexcept nogil:
        if self.spans is not None:
            return row, self.spans.ends[self.spans.first_cell[row] + d]
        return (d, self.n - row) if self.mirrored else (row, self.n - d)

    cdef inline Py_ssize_t row_of(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.n - j if self.mirrored else i

    cdef inline Py_ssize_t place_of(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """In its row, or -1 if the span has no cell."""
        if self.spans is None:
            return i if self.mirrored else self.n - j
        cdef Py_ssize_t first = self.spans.first_cell[i], end = self.spans.first_cell[i + 1]
        cdef Py_ssize_t cell = first_from(&self.spans.ends[0], first, end, j)
        return cell - first if cell < end and self.spans.ends[cell] == j else -1

    cdef inline Splits splits(self, Py_ssize_t i, Py_ssize_t j, Splits within) noexcept nogil:
        """In ascending order, they include all points at which both parts of a span have cells."""
        if self.spans is None or within.end - within.first < 2:
            return within
        cdef Splits left = self.spans.after(i, within), right = self.spans.before(j, within)
        return left if left.end - left.first < right.end - right.first else right

    cdef inline double at(self, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """What is stored. Over a bracket, the inside has its last layer and the outside layer 0."""
        cdef const double* values = self.vector(symbol, self.row_of(i, j))
        cdef Py_ssize_t d = self.place_of(i, j) if values else -1
        return values[d] if d >= 0 else self.nothing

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
