# The exact best tree from a chart of upper bounds, by branch and bound in float64:
#
#     best(A, i, j) = max over A -> B C and k of  log w(A -> B C) + best(B, i, k) + best(C, k, j)
#
# A node first follows the edge with the highest bound. Then it tries just those other edges whose
# bounds beat the best exact score so far, which are the near ties. If there are too many of them
# it gives up, and the sentence goes to the plain Viterbi pass.
#
# Needs
#   sparse/grammar.pxi: Choice, Rules
#   semiring.pxi: Best, Known, ONE, UNITS, value_t
#   sparse/rows.pxi: Rows
#   sparse/backtrace.pxi: best_at

cdef enum:
    DEEPEST = 500  # of the recursion, so that it fits any thread's stack

ctypedef struct Rival:  # the edge with the highest bound, and the next highest bound
    int bound
    int next_bound
    int32_t rule
    int32_t split


cdef inline double as_log(Best* ring, int bound, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    # Less a rounding error, so that exact ties are not all followed.
    return (bound - ONE) / <double>UNITS + ring.offsets[j] - ring.offsets[i] - 1e-12


cdef inline Known* place_of(Best* ring, uint64_t node) noexcept nogil:
    """Fibonacci hashing, and then the next free place. The mask takes a remainder."""
    cdef uint64_t place = node * <uint64_t>0x9E3779B97F4A7C15 >> 40
    while ring.known[place & (ring.size - 1)].node not in (0, node):
        place += 1
    return &ring.known[place & (ring.size - 1)]


cdef inline uint64_t node_of(uint64_t symbol, uint64_t i, uint64_t j) noexcept nogil:
    """Packed into one key, which is never 0 because j is not."""
    return symbol << 32 | i << 16 | j


cdef void follow(
    Best* ring, Rules g, Rows c, Choice* best, int32_t rule, Py_ssize_t i, Py_ssize_t k,
    Py_ssize_t j, int depth,
) noexcept nogil:
    cdef double score = ring.logs[rule]
    if g.left[rule] >= 0:
        score += search(ring, g, c, g.left[rule], i, k, depth + 1)
    if g.right[rule] >= 0:
        score += search(ring, g, c, g.right[rule], k, j, depth + 1)
    if score > best.score:
        best[0] = Choice(score, rule, k)


cdef inline void meet(
    Best* ring, Rules g, Rows c, Rival* top, Choice* best, int bound, int32_t rule, Py_ssize_t i,
    Py_ssize_t k, Py_ssize_t j, int depth,
) noexcept nogil:
    if bound <= top.next_bound:
        return
    if best != NULL:
        if as_log(ring, bound, i, j) > best.score:
            follow(ring, g, c, best, rule, i, k, j, depth)
    elif bound > top.bound:
        top[0] = Rival(bound, top.bound, rule, k)
    else:
        top.next_bound = bound


cdef void scan_edges(
    Best* ring, Rules g, Rows c, Rival* top, Choice* best, Py_ssize_t symbol, Py_ssize_t i,
    Py_ssize_t j, int depth,
) noexcept nogil:
    """Without `best`, find the `top` edges. With it, follow all that may beat it."""
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef const value_t* lefts
    cdef Py_ssize_t m, k, rule, left, right
    cdef int bound
    if j == i + 1:
        for rule in range(g.word_rules[c.words[i]], g.word_rules[c.words[i] + 1]):
            if g.parent[rule] == symbol:
                meet(ring, g, c, top, best, ring.weights[rule], rule, i, j, j, depth)
    for m in range(g.parent_rules[symbol], g.parent_rules[symbol + 1]):
        rule = g.by_parent[m]
        left, right = g.left[rule], g.right[rule]
        if slots[left] < 0:
            continue
        lefts = &c.inside[c.row_start[i] + slots[left]] + c.n
        if right < 0:
            meet(ring, g, c, top, best, ring.weights[rule] + lefts[-j] - ONE, rule, i, j, j, depth)
            continue
        for k in range(i + 1, min(j, i + 2) if g.one_word[left] else j):
            bound = ring.weights[rule] + lefts[-k] - ONE
            if bound > top.next_bound:
                bound += best_at(ring, g, c, right, k, j) - ONE
                meet(ring, g, c, top, best, bound, rule, i, k, j, depth)


cdef double search(
    Best* ring, Rules g, Rows c, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j, int depth
) noexcept nogil:
    cdef Known* known = place_of(ring, node_of(symbol, i, j))
    if known.node:
        return known.choice.score
    ring.edges += <int64_t>(g.parent_rules[symbol + 1] - g.parent_rules[symbol]) * (j - i)
    ring.budget = ring.budget - 1 if depth < DEEPEST and ring.edges < WORK_BETWEEN_POLLS else -1
    if ring.budget < 0:
        return INFINITY  # which nothing beats, so that every scan ends
    known[0] = Known(node_of(symbol, i, j), Choice(-INFINITY, -1, -1))
    cdef Rival top = Rival(0, 0, -1, -1)
    scan_edges(ring, g, c, &top, NULL, symbol, i, j, depth)
    follow(ring, g, c, &known.choice, top.rule, i, top.split, j, depth)
    if top.next_bound > 0 and as_log(ring, top.next_bound, i, j) > known.choice.score:
        top.next_bound = <int>max(ONE + (known.choice.score - as_log(ring, ONE, i, j)) * UNITS, 0)
        scan_edges(ring, g, c, &top, &known.choice, symbol, i, j, depth)
    return known.choice.score


cdef inline Choice best_rule(
    Best* ring, Rules g, Rows c, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    return place_of(ring, node_of(symbol, i, j)).choice
