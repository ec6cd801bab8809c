# A Viterbi chart keeps no back pointers: finding the best rule again at the few nodes of one tree
# costs far less than storing one for every entry.
#
#     choice(A, i, j) = argmax over A -> B C and k of  w(A -> B C) best(B, i, k) best(C, k, j)
#
# Needs
#   semiring.pxi: Best, value_t, zero
#   grammar.pxi: Rules
#   rows.pxi: Rows
#   constraint.pxi: can_emit
#   steps.pxi: Choice

cdef inline value_t best_at(
    Best* ring, Rules g, Rows c, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    cdef int32_t slot = c.slots[i * g.n_symbols + symbol]
    return c.inside[c.row_start[i] + slot + c.n - j] if slot >= 0 else zero(ring)


cdef inline void consider(Choice* best, double score, int32_t rule, int32_t split) noexcept nogil:
    if score > best.score:
        best[0] = Choice(score, rule, split)


cdef Choice best_rule(
    Best* ring, Rules g, Rows c, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    cdef Choice best = Choice(-INFINITY, -1, -1)
    cdef Py_ssize_t m, k, rule, left
    cdef double score
    if j == i + 1:
        for rule in range(g.word_rules[c.words[i]], g.word_rules[c.words[i] + 1]):
            if g.parent[rule] == symbol and can_emit(g, c, i, rule):
                consider(&best, ring.weights[rule], rule, j)
    for m in range(g.parent_rules[symbol], g.parent_rules[symbol + 1]):
        rule = g.by_parent[m]
        left = g.left[rule]
        if c.slots[i * g.n_symbols + left] < 0:
            continue
        if g.right[rule] < 0:
            consider(&best, ring.weights[rule] + best_at(ring, g, c, left, i, j), rule, j)
            continue
        for k in range(i + 1, min(j, i + 2) if g.one_word[left] else j):
            score = ring.weights[rule] + best_at(ring, g, c, left, i, k)
            if score > -INFINITY:
                consider(&best, score + best_at(ring, g, c, g.right[rule], k, j), rule, k)
    return best
