"""The spans that do not cross and have the largest sum of values."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

import numpy as np


def best_nested(const int64_t[:, ::1] spans, const double[::1] gains):
    """The numbers of the spans that do not cross and gain most, parents first and left to right.

    They are sorted by their ends, and then the narrowest first. The last one holds all others.
    """
    cdef Py_ssize_t count = spans.shape[0], m, top
    cdef double[::1] values = np.array(gains), best = np.empty(count + 1)
    cdef uint8_t[::1] is_taken = np.empty(count, np.uint8)
    ends = np.asarray(spans)[:, 1]
    cdef const int64_t[::1] before = np.searchsorted(ends, np.asarray(spans)[:, 0], side="right")
    cdef list chosen = [], stack = [count - 1]
    with nogil:
        for top in range(count):
            values[top] += best_within(spans, before, values, top, &best[0], &is_taken[0])
    while stack:
        top = m = stack.pop()
        chosen.append(top)
        best_within(spans, before, values, top, &best[0], &is_taken[0])
        while m > before[top]:
            if is_taken[m - 1]:
                stack.append(m - 1)
            m = before[m - 1] if is_taken[m - 1] else m - 1
    return chosen


cdef double best_within(
    const int64_t[:, ::1] spans, const int64_t[::1] before, const double[::1] values,
    Py_ssize_t top, double* best, uint8_t* is_taken,
) noexcept nogil:
    """The best spans side by side within `top`. `best[m]` is that of the spans before m."""
    cdef Py_ssize_t m
    best[before[top]] = 0
    for m in range(before[top], top):
        is_taken[m] = spans[m, 0] >= spans[top, 0] and best[before[m]] + values[m] >= best[m]
        best[m + 1] = best[before[m]] + values[m] if is_taken[m] else best[m]
    return best[top]


def best_binary(double[:, ::1] best not None):
    """The spans of the best binary tree, parents first and left to right. By CKY,

        best(i, j) = value(i, j) + max over k of best(i, k) + best(k, j)

    Ties branch to the right. `best` comes with the values, and is overwritten. best(k, j) is also
    kept at [j, k], so that both children are read along rows.
    """
    cdef Py_ssize_t n = best.shape[0] - 1, width, i, j, k
    cdef list spans = [], stack = [(0, n)]
    with nogil:
        for width in range(1, n + 1):
            for i in range(n - width + 1):
                j = i + width
                if width > 1:
                    k = best_split(&best[i, 0], &best[j, 0], i, j)
                    best[i, j] += best[i, k] + best[j, k]
                best[j, i] = best[i, j]
    while stack:
        i, j = stack.pop()
        spans.append((i, j))
        if j > i + 1:
            k = best_split(&best[i, 0], &best[j, 0], i, j)
            stack += [(k, j), (i, k)]
    return spans


cdef inline Py_ssize_t best_split(
    const double* left, const double* right, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    cdef Py_ssize_t k, split = i + 1
    cdef double most = -INFINITY
    for k in range(i + 1, j):
        if left[k] + right[k] > most:
            most, split = left[k] + right[k], k
    return split
