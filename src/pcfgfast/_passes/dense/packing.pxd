# Between floats as [parent, left, right], with the phrases before the tags, and the order of
# `chart.pxd`, in which the parent comes last. One left child's rules at a time stay in the cache.

from libc.float cimport FLT_MIN

from pcfgfast._passes.dense.chart cimport FIRST, LAST, PAIR


cdef inline Py_ssize_t place_of(
    Py_ssize_t N, Py_ssize_t T, Py_ssize_t left, Py_ssize_t right
) noexcept nogil:
    """Of the rules that have these children."""
    cdef Py_ssize_t tag = left - N, row = right + FIRST * N
    if left < N and right < N:
        return (left * N + right) * N
    if left < N:
        tag, row = right - N, left + LAST * N
    elif right >= N:
        row = right - N + PAIR * N
    return (N * N + tag * (2 * N + T) + row) * N


cdef inline void pack(
    float* packed, const float* rules, Py_ssize_t N, Py_ssize_t T, float* tile
) noexcept nogil:
    """Denormals, which are slow, become zero."""
    cdef Py_ssize_t parent, left, right, size = N + T
    cdef const float* source
    cdef float* target
    for left in range(size):
        for parent in range(N):
            source = rules + (parent * size + left) * size
            for right in range(size):
                tile[parent * size + right] = source[right] if source[right] >= FLT_MIN else 0
        for right in range(size):
            target = packed + place_of(N, T, left, right)
            for parent in range(N):
                target[parent] = tile[parent * size + right]


cdef inline void multiply_unpacked(
    float* rules, const float* packed, Py_ssize_t N, Py_ssize_t T, float* tile
) noexcept nogil:
    cdef Py_ssize_t parent, left, right, size = N + T
    cdef const float* source
    cdef float* target
    for left in range(size):
        for right in range(size):
            source = packed + place_of(N, T, left, right)
            for parent in range(N):
                tile[parent * size + right] = source[parent]
        for parent in range(N):
            target = rules + (parent * size + left) * size
            for right in range(size):
                target[right] *= tile[parent * size + right]
