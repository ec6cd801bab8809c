"""Knuth's (1977) generalisation of Dijkstra's algorithm from paths to derivations."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from heapq import heappop, heappush

import numpy as np


def settle(
    const int32_t[::1] parent, const int32_t[::1] left, const int32_t[::1] right,
    const double[::1] log_weights, const int32_t[::1] use_starts, const int32_t[::1] uses,
):
    """Return each symbol's best log weight and the rule that gives it, or -inf and -1.

    A missing child is -1. `uses[use_starts[B]:use_starts[B + 1]]` are the rules with the child B,
    once for each time that they have it. The result is the best if no weight is above one, and
    in any case belongs to a real derivation.
    """
    cdef Py_ssize_t n = use_starts.shape[0] - 1, rule, symbol, use
    scores, rules = np.full(n, -INFINITY), np.full(n, -1, np.int32)
    cdef double[::1] best = scores, partial = np.array(log_weights)
    cdef int32_t[::1] best_rule = rules
    cdef unsigned char[::1] settled = np.zeros(n, np.uint8)
    cdef unsigned char[::1] missing = np.zeros(parent.shape[0], np.uint8)
    cdef list heap = [], ready = []
    for rule in range(parent.shape[0]):
        missing[rule] = (left[rule] >= 0) + (right[rule] >= 0)
        if not missing[rule]:
            ready.append(rule)
    while True:
        for rule in ready:
            symbol = parent[rule]
            if not settled[symbol] and partial[rule] > best[symbol]:
                best[symbol], best_rule[symbol] = partial[rule], rule
                heappush(heap, (-best[symbol], symbol))
        ready.clear()
        if not heap:
            return scores, rules
        symbol = heappop(heap)[1]
        if settled[symbol]:
            continue
        settled[symbol] = True
        for use in range(use_starts[symbol], use_starts[symbol + 1]):
            rule = uses[use]
            partial[rule] += best[symbol]
            missing[rule] -= 1
            if not missing[rule]:
                ready.append(rule)
