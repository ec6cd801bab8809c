"""What Python calls. For the recurrences, read `inside.pxd` and `outside.pxd`.

`solver.py` decides which pass to trust, and `reading.pyx` reads the results.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport uint8_t

from pcfgfast._passes.dense cimport small_products
from pcfgfast._passes.dense.chart cimport DenseChart
from pcfgfast._passes.dense.inside cimport at_root, fill_inside
from pcfgfast._passes.dense.matrix cimport Mantissa, Single, matrix, transposed
from pcfgfast._passes.dense.outside cimport fill_outside, put_gradient
from pcfgfast._passes.dense.packing cimport multiply_unpacked, pack
from pcfgfast._passes.dense.products cimport multiply
from pcfgfast._passes.dense.scales cimport to_mantissas, unscaled
from pcfgfast._passes.processor cimport has_widest_vectors
from pcfgfast._passes.scaling cimport log_plus
from pcfgfast._passes.semiring cimport Best, LogSum, Scaled
from pcfgfast._passes.workspace cimport Watch

import numpy as np

from pcfgfast._passes.blas import stops_at_avx2


cdef double SURE = 1e-270  # a product of mantissas above this has all its digits

# Measured by `benchmarks/thresholds.py`.
small_products.most_small_entries = 250000 if has_widest_vectors(stops_at_avx2()) else 0


def limit_small_products(Py_ssize_t entries):
    """Set the size of the largest right factor that is not left to BLAS. Return the old one."""
    entries, small_products.most_small_entries = small_products.most_small_entries, entries
    return entries


def scaled_totals(DenseChart chart not None, bint upper_bound):
    """Return each sentence's log total, and the share of it that underflow may have taken."""
    cdef double[:, ::1] results = np.empty((2, chart.n_sentences))
    chart.floor = chart.loss if upper_bound else 0
    with chart.watch, nogil:
        if chart.weights.in_floats:
            fill_scaled(<Single*>NULL, chart, results)
        else:
            fill_scaled(<Scaled*>NULL, chart, results)
    return np.asarray(results)


cdef int fill_scaled(Mantissa* kind, DenseChart chart, double[:, ::1] results) except -1 nogil:
    cdef Py_ssize_t s
    fill_inside(kind, chart)
    for s in range(chart.n_sentences):
        results[0, s], results[1, s] = unscaled(chart, s, at_root(kind, chart, s))
    return 0


def log_totals(DenseChart chart not None):
    with chart.watch, nogil:
        fill_inside(<LogSum*>NULL, chart)
    return np.array([at_root(<LogSum*>NULL, chart, s) for s in range(chart.n_sentences)])


def best_scores(DenseChart chart not None):
    with chart.watch, nogil:
        fill_inside(<Best*>NULL, chart)
    return np.array([at_root(<Best*>NULL, chart, s) for s in range(chart.n_sentences)])


def outside(DenseChart chart not None, const double[::1] importance, bint counts_rules):
    """It follows a sum. In floats, it returns each sentence's importance times a bound on the share
    of its total that is the floor's."""
    if importance.shape[0] != chart.n_sentences:
        raise ValueError("the importances do not fit the chart")
    chart.outside = chart.outside_memory.reserve(chart.n_values * chart.entry_size)
    chart.counts_rules = counts_rules
    with chart.watch, nogil:
        if chart.weights.in_floats:
            fill_outside(<Single*>NULL, chart, &importance[0])
        elif chart.is_scaled:
            fill_outside(<Scaled*>NULL, chart, &importance[0])
        else:
            fill_outside(<LogSum*>NULL, chart, &importance[0])
    return np.multiply(chart.by_floor, chart.floor)


def write_gradient(gradient, DenseChart chart not None, bint add):
    """It follows an outside pass that counts the rules, and is in that pass's arithmetic."""
    cdef uint8_t[::1] sums = gradient.view(np.uint8)
    if sums.shape[0] != chart.weights.size * chart.entry_size or not chart.counts_rules:
        raise ValueError("the gradient does not fit the chart")
    with chart.watch, nogil:
        if chart.weights.in_floats:
            put_gradient(<Single*>&sums[0], chart, add)
        elif chart.is_scaled:
            put_gradient(<Scaled*>&sums[0], chart, add)
        else:
            put_gradient(<LogSum*>&sums[0], chart, add)


def packed_floats(const float[:, :, ::1] rules not None):
    cdef Py_ssize_t N = rules.shape[0], size = rules.shape[1]
    cdef float[::1] packed = np.empty(N * size * size, np.float32)
    cdef float[::1] tile = np.empty(N * size, np.float32)
    if rules.shape[2] != size or not 0 < N < size:
        raise ValueError("the rules have the wrong shape")
    with nogil:
        pack(&packed[0], &rules[0, 0, 0], N, size - N, &tile[0])
    return np.asarray(packed)


def multiply_by_packed(float[:, :, ::1] rules not None, const float[::1] packed not None):
    cdef Py_ssize_t N = rules.shape[0], size = rules.shape[1]
    cdef float[::1] tile = np.empty(N * size, np.float32)
    if rules.shape[2] != size or not 0 < N < size or packed.shape[0] != N * size * size:
        raise ValueError("the rules have the wrong shape")
    with Watch(), nogil:
        multiply_unpacked(&rules[0, 0, 0], &packed[0], N, size - N, &tile[0])


cdef double log_dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = -INFINITY
    for k in range(size):
        total = log_plus(total, a[k] + b[k])
    return total


@cython.final
cdef class LogRows:
    """A matrix of logs, ready to be the a of many exact products, or the transpose of the b:

        c[r, m] = log of the sum over k of exp(a[r, k] + b[k, m])

    Each row of a and each column of b has its largest log taken out, and BLAS multiplies the rest.
    An entry that comes out too small to be sure of is summed again in logs.
    """

    cdef const double[:, ::1] logs
    cdef double[:, ::1] mantissas
    cdef double[::1] tops

    def __init__(self, logs):
        cdef Py_ssize_t row
        self.logs = logs = np.ascontiguousarray(logs)
        self.mantissas, self.tops = logs.copy(), np.full(len(logs), -INFINITY)
        if not logs.size:
            return
        with nogil:
            for row in range(self.logs.shape[0]):
                self.tops[row] = to_mantissas(&self.mantissas[row, 0], self.logs.shape[1])

    def times(self, LogRows other not None):
        """This matrix times the transpose of the other."""
        cdef Py_ssize_t r, m, size = self.logs.shape[1]
        cdef Py_ssize_t n_rows = self.logs.shape[0], n_columns = other.logs.shape[0]
        if other.logs.shape[1] != size:
            raise ValueError("the matrices do not fit each other")
        result = np.full((n_rows, n_columns), -INFINITY)
        if not size or not result.size:
            return result
        cdef double[:, ::1] c = result
        cdef Watch watch = Watch()
        with watch, nogil:
            multiply(
                <Scaled*>NULL, matrix(&c[0, 0], n_rows, n_columns),
                matrix(&self.mantissas[0, 0], n_rows, size),
                transposed(matrix(&other.mantissas[0, 0], n_columns, size)), False, watch,
            )
            for r in range(n_rows):
                for m in range(n_columns):
                    if c[r, m] > SURE:
                        c[r, m] = log(c[r, m]) + self.tops[r] + other.tops[m]
                    elif self.tops[r] + other.tops[m] == -INFINITY:
                        c[r, m] = -INFINITY
                    else:
                        c[r, m] = log_dot(&self.logs[r, 0], &other.logs[m, 0], size)
                        watch.spend(8 * size)
        return result
