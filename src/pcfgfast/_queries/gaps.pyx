"""The outside values of empty gaps whose parent covers words, all of which the gap's sibling has:

    gap(B, k) = sum over A -> B C and j > k of  outside(A, k, j) w inside(C, k, j)
              + sum over A -> C B and i < k of  outside(A, i, k) w inside(C, i, k)
"""

from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t

from pcfgfast._passes.processor cimport fp_raised
from pcfgfast._passes.scaling cimport log_plus
from pcfgfast._passes.table cimport Table
from pcfgfast._passes.workspace cimport Watch

import numpy as np

ctypedef struct Beside:  # a rule, seen from the child that is the gap
    int32_t parent
    int32_t sibling
    int32_t gap
    int32_t is_first


cdef void add_mantissas(
    Table inside, Table outside, Beside rule, double weight, Py_ssize_t row, double* sums
) noexcept nogil:
    cdef const double* below = inside.vector(rule.sibling, row)
    cdef const double* above = outside.vector(rule.parent, row)
    cdef Py_ssize_t d
    for d in range(inside.length(row)):
        sums[inside.span(row, d)[0] if rule.is_first else inside.span(row, d)[1]] += (
            weight * (below[d] * above[d])
        )


cdef void add_logs(
    Table inside, Table outside, Beside rule, double weight, Py_ssize_t row, double* sums
) noexcept nogil:
    cdef Py_ssize_t d, i, j, k, layer
    cdef double term
    for d in range(inside.length(row)):
        i, j = inside.span(row, d)
        k = i if rule.is_first else j
        for layer in range(inside.n_layers(i, j)):
            term = inside.log_in(layer, rule.sibling, i, j)
            if term > -INFINITY:
                term += weight + outside.log_in(layer, rule.parent, i, j)
                sums[k] = log_plus(sums[k], term)


cdef int add_gaps(
    Table inside, Table outside, const int32_t[:, ::1] rules, const double[::1] logs,
    double[:, ::1] sums, bint as_mantissas, Watch watch,
) except -1 nogil:
    cdef Py_ssize_t row, r
    cdef Beside rule
    for row in range(inside.n):
        for r in range(rules.shape[0]):
            rule = (<const Beside*>&rules[r, 0])[0]
            if not inside.vector(rule.sibling, row):
                continue
            if as_mantissas and outside.vector(rule.parent, row):
                add_mantissas(inside, outside, rule, exp(logs[r]), row, &sums[rule.gap, 0])
            elif not as_mantissas:
                add_logs(inside, outside, rule, logs[r], row, &sums[rule.gap, 0])
        watch.spend(8 * rules.shape[0] * inside.length(row))
    return 0


def beside_empty(
    Table inside not None, Table outside not None, const int32_t[:, ::1] rules,
    const double[::1] logs, bint only_logs=False,
):
    """[k, symbol], as logs. Each row of `rules` is a `Beside`."""
    cdef Watch watch = Watch()
    cdef double[:, ::1] sums = np.zeros((inside.column.shape[0], inside.n + 1))
    cdef bint as_mantissas = inside.is_scaled and inside.brackets is None and not only_logs
    with watch, nogil:
        if as_mantissas:
            add_gaps(inside, outside, rules, logs, sums, True, watch)
            as_mantissas = not fp_raised()
        if not as_mantissas:
            sums[:, :] = -INFINITY
            add_gaps(inside, outside, rules, logs, sums, False, watch)
    with np.errstate(divide="ignore"):
        return (np.log(sums) + outside.offset if as_mantissas else np.array(sums)).T
