# The binary tree whose spans have the largest sum of values, by CKY:
#
#     best(i, j) = value(i, j) + max over k of best(i, k) + best(k, j)

def best_binary(double[:, ::1] best not None):
    """Its spans, parents first and left to right. Ties branch to the right.

    `best` comes with the values, and is overwritten. best(k, j) is also kept at [j, k], so that
    both children are read along rows.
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
