"""Reads best trees, posteriors and logs off a dense chart.

A best tree comes from finding the best rule again at each of its nodes:

    choice(A, i, j) = argmax over B, C and k of  w(A -> B C) best(B, i, k) best(C, k, j)
"""

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from pcfgfast._passes.dense.chart cimport FIRST, LAST, NOTHING, PAIR, DenseChart, Span, cell_at

import numpy as np

ctypedef struct TreeNode:
    int64_t i
    int64_t j
    int64_t symbol  # a tag if the node is one word
    int64_t weight  # the place of its rule among the weights, unless it is one word


cdef (Py_ssize_t, Py_ssize_t, Py_ssize_t) rules_at(
    DenseChart chart, bint left_is_word, bint right_is_word
) noexcept nogil:
    """Where the weights of a kind of split begin, and their steps by left and right child."""
    cdef Py_ssize_t N = chart.N, first = chart.weights.first_side
    if left_is_word:
        return first + (PAIR if right_is_word else FIRST) * N * N, chart.weights.side_size, N
    if right_is_word:
        return first + LAST * N * N, N, chart.weights.side_size
    return 0, N * N, N


cdef void expand(DenseChart chart, Span span, TreeNode* node) noexcept nogil:
    """Choose a node's rule and children. A subtree of n words takes 2 n - 1 nodes, in preorder."""
    cdef Py_ssize_t i = node.i, j = node.j, k, left, right, first, left_step, right_step, place
    cdef TreeNode best_left = TreeNode(i, i + 1, 0, 0), best_right = TreeNode(i + 1, j, 0, 0)
    cdef double best = -INFINITY, score
    cdef const double* lefts
    cdef const double* rights
    for k in range(i + 1, j):
        lefts = <double*>chart.inside + chart.place(span, i, k)
        rights = <double*>chart.inside + chart.place(span, k, j)
        first, left_step, right_step = rules_at(chart, k == i + 1, j == k + 1)
        for left in range(chart.size(i, k)):
            for right in range(chart.size(k, j)):
                place = first + left * left_step + right * right_step + node.symbol
                score = lefts[left] + rights[right] + chart.weights.logs[place]
                if score > best:
                    best, node.weight = score, place
                    best_left, best_right = TreeNode(i, k, left, 0), TreeNode(k, j, right, 0)
    node[1], node[2 * (best_left.j - i)] = best_left, best_right


cdef int backtrace(DenseChart chart, Py_ssize_t s, TreeNode* nodes) except -1 nogil:
    cdef Span whole = chart.whole(s)
    cdef const double* values = <double*>chart.inside + chart.place(whole, 0, whole.n)
    cdef const double* roots = &chart.roots[s, 0]
    cdef Py_ssize_t symbol, top = 0, m
    for symbol in range(chart.size(0, whole.n)):
        if roots[symbol] + values[symbol] > roots[top] + values[top]:
            top = symbol
    nodes[0] = TreeNode(0, whole.n, top, 0)
    for m in range(2 * whole.n - 1):
        if nodes[m].j > nodes[m].i + 1:
            expand(chart, whole, nodes + m)
            chart.watch.spend(8 * whole.n * chart.N * chart.N)
    return 0


def best_trees(DenseChart chart not None, const double[::1] scores):
    """After a Viterbi pass: the `TreeNode`s of each sentence, which are zeros if it has no tree."""
    cdef int64_t[:, ::1] nodes = np.zeros((2 * chart.n_words, 4), np.int64)
    cdef Py_ssize_t s
    with chart.watch, nogil:
        for s in range(chart.n_sentences):
            if scores[s] > -INFINITY:
                backtrace(chart, s, <TreeNode*>&nodes[2 * chart.first_words[s], 0])
    trees = np.split(np.asarray(nodes), 2 * np.asarray(chart.first_words[1:chart.n_sentences]))
    return [tree[:len(tree) - 1] for tree in trees]


cdef double posterior(DenseChart chart, Py_ssize_t place) noexcept nogil:
    if chart.weights.in_floats:
        return <double>(<float*>chart.inside)[place] * (<float*>chart.outside)[place]
    cdef double inside = (<double*>chart.inside)[place], outside = (<double*>chart.outside)[place]
    return inside * outside if chart.is_scaled else exp(inside + outside)


def tag_posteriors(DenseChart chart not None):
    """After an outside pass: [word, tag], for all sentences."""
    cdef double[:, ::1] result = np.empty((chart.n_words, chart.T))
    cdef Py_ssize_t word, tag, place
    with nogil:
        for word in range(chart.n_words):
            for tag in range(chart.T):
                place = word * chart.T + tag
                if chart.weights.in_floats:
                    result[word, tag] = (
                        chart.tag_mantissas[word, tag] * (<float*>chart.outside)[place]
                    )
                else:
                    result[word, tag] = posterior(chart, place)
    return np.asarray(result)


def root_posteriors(DenseChart chart not None):
    """[sentence, symbol], laid out like the roots."""
    cdef double[:, ::1] result = np.zeros((chart.n_sentences, max(chart.N, chart.T)))
    cdef Py_ssize_t s, symbol
    cdef Span whole
    for s in range(chart.n_sentences):
        whole = chart.whole(s)
        for symbol in range(chart.size(0, whole.n)):
            result[s, symbol] = posterior(chart, chart.place(whole, 0, whole.n) + symbol)
    return np.asarray(result)


def span_posteriors(DenseChart chart not None, Py_ssize_t s, double factor):
    """Return i, j and the posteriors of the symbols, for each span of several words."""
    cdef Span whole = chart.whole(s)
    starts, lasts = np.triu_indices(whole.n, 1)
    cdef double[:, ::1] result = np.empty((len(starts), chart.N))
    cdef Py_ssize_t i, j, symbol, row = 0
    with nogil:
        for i in range(whole.n):
            for j in range(i + 2, whole.n + 1):
                for symbol in range(chart.N):
                    result[row, symbol] = posterior(chart, chart.place(whole, i, j) + symbol)
                row += 1
    return starts, lasts + 1, np.multiply(result, factor)


cdef void to_logs(double* mantissas, Py_ssize_t size, double scale) noexcept:
    cdef Py_ssize_t d
    for d in range(size):
        mantissas[d] = log(mantissas[d]) + scale if mantissas[d] else -INFINITY


def logs(DenseChart chart not None, Py_ssize_t s, bint outside):
    """A sentence's values as [word, tag] and as [i, j - 1, phrase].

    Outside values are divided by the total.
    """
    cdef Span whole = chart.whole(s)
    cdef double[:, ::1] tags = np.empty((whole.n, chart.T))
    cdef double[:, :, ::1] phrases = np.full((whole.n, whole.n, chart.N), -INFINITY)
    cdef const double* values = <double*>(chart.outside if outside else chart.inside)
    cdef double* target
    cdef double words, scale
    cdef Py_ssize_t i, j
    for i in range(whole.n):
        words = -chart.weights.scale
        for j in range(i + 1, whole.n + 1):
            target = &tags[i, 0] if j == i + 1 else &phrases[i, j - 1, 0]
            memcpy(target, values + chart.place(whole, i, j), chart.size(i, j) * sizeof(double))
            if not chart.is_scaled:
                continue
            words += chart.word_scales[whole.first_word + j - 1] + chart.weights.scale
            scale = words + chart.exponent[cell_at(whole, i, j)] * log(2)
            if chart.exponent[cell_at(whole, i, j)] == NOTHING:
                memset(target, 0, chart.size(i, j) * sizeof(double))
            to_logs(target, chart.size(i, j), -scale if outside else scale)
    terms = chart.terms[whole.first_word:whole.first_word + whole.n]
    return np.asarray(tags if outside else terms), np.asarray(phrases)


def doubts(DenseChart chart not None, Py_ssize_t s):
    """[i, j - 1]: the log of the most that scaled sums may have lost from a phrase's value."""
    cdef Span whole = chart.whole(s)
    cdef double[:, ::1] logs = np.full((whole.n, whole.n), -INFINITY)
    cdef double words
    cdef Py_ssize_t i, j, cell
    for i in range(whole.n):
        words = chart.word_scales[whole.first_word + i]
        for j in range(i + 2, whole.n + 1):
            words += chart.word_scales[whole.first_word + j - 1] + chart.weights.scale
            cell = cell_at(whole, i, j)
            if chart.doubt[cell]:
                logs[i, j - 1] = log(chart.doubt[cell]) + words + chart.exponent[cell] * log(2)
    return np.asarray(logs)


def has_lost_nothing(DenseChart chart not None, Py_ssize_t s):
    """Whether every inside value of a sentence's scaled sums has all its digits."""
    cdef Span whole = chart.whole(s)
    cdef Py_ssize_t i, j, d
    cdef double doubt
    for i in range(whole.n):
        for j in range(i + 2, whole.n + 1):
            doubt = chart.doubt[cell_at(whole, i, j)]
            for d in range(chart.N):
                if (<double*>chart.inside)[chart.place(whole, i, j) + d] < 1e16 * doubt:
                    return False
    return True
