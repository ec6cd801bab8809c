"""Graph walks that grammar compilation needs.

They are here, and not taken from SciPy, because importing that takes longer than a whole
one-sentence parse. A graph is `targets[starts[v]:starts[v + 1]]` for each node v.
"""

from libc.stdint cimport int32_t, uint64_t

import numpy as np


def components(const int32_t[::1] starts, const int32_t[::1] targets):
    """Number the strongly connected components so that no edge leads to a higher one (Tarjan)."""
    cdef Py_ssize_t n = starts.shape[0] - 1
    result = np.full(n, -1, np.int32)
    cdef int32_t[::1] component = result, order = result.copy(), low = result.copy()
    cdef int32_t[::1] path = result.copy(), open_nodes = result.copy()
    cdef int32_t[::1] next_edge = np.array(starts)
    cdef int32_t root, v, w, depth, n_open = 0, n_seen = 0, n_components = 0
    with nogil:
        for root in range(n):
            if order[root] >= 0:
                continue
            path[0], depth = root, 1
            while depth:
                v = path[depth - 1]
                if order[v] < 0:
                    order[v] = low[v] = n_seen
                    open_nodes[n_open] = v
                    n_seen, n_open = n_seen + 1, n_open + 1
                if next_edge[v] < starts[v + 1]:
                    w = targets[next_edge[v]]
                    if order[w] < 0:  # go down, and look at this edge again on the way back
                        path[depth] = w
                        depth += 1
                        continue
                    if component[w] < 0:
                        low[v] = min(low[v], low[w])
                    next_edge[v] += 1
                    continue
                depth -= 1
                if low[v] == order[v]:
                    while component[v] < 0:
                        n_open -= 1
                        component[open_nodes[n_open]] = n_components
                    n_components += 1
    return result


def spread(const int32_t[::1] starts, const int32_t[::1] targets, uint64_t[::1] bits):
    """Give each node, in place, the bits of every node that has a path to it."""
    cdef Py_ssize_t n = bits.shape[0], head = 0, size = n, edge
    cdef int32_t[::1] queue = np.arange(n, dtype=np.int32)
    cdef unsigned char[::1] queued = np.ones(n, np.uint8)
    cdef int32_t v, w
    with nogil:
        while size:
            v = queue[head]
            head, size, queued[v] = (head + 1) % n, size - 1, False
            for edge in range(starts[v], starts[v + 1]):
                w = targets[edge]
                if bits[v] & ~bits[w]:
                    bits[w] |= bits[v]
                    if not queued[w]:
                        queue[(head + size) % n] = w
                        size, queued[w] = size + 1, True


def heights(const int32_t[::1] starts, const int32_t[::1] targets):
    """The longest path from each node, where every edge leads to a lower node."""
    result = np.zeros(starts.shape[0] - 1, np.int32)
    cdef int32_t[::1] height = result
    cdef Py_ssize_t v, edge
    for v in range(height.shape[0]):
        for edge in range(starts[v], starts[v + 1]):
            height[v] = max(height[v], height[targets[edge]] + 1)
    return result
