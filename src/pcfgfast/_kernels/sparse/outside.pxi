# The outside pass and the expected counts: the inside pass run backwards. For each use of
# A -> B C over i < k < j,
#
#     outside(B, i, k) += outside(A, i, j) w inside(C, k, j)
#     outside(C, k, j) += outside(A, i, j) w inside(B, i, k)
#     count(A -> B C)  += outside(A, i, j) w inside(B, i, k) inside(C, k, j)
#
# and likewise for rules with one child. Seeded with 1 / total, the counts are expectations.

cdef int spread_binary(
    Summing* ring, Rules g, Chart c, Py_ssize_t i, Py_ssize_t k, Py_ssize_t n_groups,
    Py_ssize_t half,
) except -1 nogil:
    cdef Py_ssize_t first = first_lane(c, k, half), length = padded(c.n - k) - first
    cdef const double* left_in = &c.inside[0] + c.row_start[i] + c.n - k
    cdef double* left_out = &c.outside[0] + c.row_start[i] + c.n - k
    cdef const double* right_in = &c.inside[0] + c.row_start[k] + first
    cdef double* right_out = &c.outside[0] + c.row_start[k] + first
    cdef const double* parents_out = &c.outside[0] + c.row_start[i] + first
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef const Waiting* waiting = c.waiting_at(k)
    cdef const Match* matches = c.matches()
    cdef const double* weights = ring.weights
    cdef double* counts = &c.counts[0]
    cdef Py_ssize_t m, left, count = match_rules(ring, g, c, i, k, left_in, n_groups, half)
    cdef const double* parent_out
    cdef Waiting rule
    cdef double weight, around
    for m in range(count):
        rule, left = waiting[matches[m].index], matches[m].left_slot
        parent_out, weight = parents_out + slots[rule.parent], weights[rule.rule]
        around = times(ring, weight, dot(ring, parent_out, right_in + rule.right_slot, length))
        left_out[left] = plus(ring, left_out[left], around)
        counts[rule.rule] += as_number(ring, times(ring, around, left_in[left]))
        weight = times(ring, weight, left_in[left])
        add_product(ring, right_out + rule.right_slot, weight, parent_out, length)
    return c.watch.spend(cost(ring, 2 * count * (length + 32)) + 8 * n_groups + 64)


cdef int spread_row(Summing* ring, Rules g, Chart c, Py_ssize_t i) except -1 nogil:
    cdef const double* inside = &c.inside[c.row_start[i]]
    cdef double* outside = &c.outside[c.row_start[i]]
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef const int32_t* chosen = &c.chosen_rules[0]
    cdef Py_ssize_t k, m, rule, parent, child, length = padded(c.n - i)
    cdef double around

    for m in range(choose_rules(g, c, i, g.first_hook, g.n_rules) if i else 0):
        rule = chosen[m]
        parent, child = slots[g.parent[rule]], slots[g.left[rule]]
        around = dot(ring, outside + parent, inside + child, length)
        c.counts[rule] += as_number(ring, times(ring, ring.weights[rule], around))
        add_product(ring, outside + child, ring.weights[rule], outside + parent, length)
    c.watch.spend(cost(ring, 2 * length * (g.n_rules - g.first_hook)))

    cdef Py_ssize_t n_groups = choose_groups(g, c, i)
    cdef Py_ssize_t n_unary = choose_rules(g, c, i, g.first_unary, g.first_binary)
    for k in range(c.n, i, -1):
        if k < c.n:
            spread_binary(ring, g, c, i, k, n_groups, 0)
            spread_binary(ring, g, c, i, k, n_groups, 1)
        for m in range(n_unary - 1, -1, -1):
            rule = chosen[m]
            parent, child = slots[g.parent[rule]] + c.n - k, slots[g.left[rule]] + c.n - k
            around = times(ring, ring.weights[rule], outside[parent])
            outside[child] = plus(ring, outside[child], around)
            c.counts[rule] += as_number(ring, times(ring, around, inside[child]))
        c.watch.spend(cost(ring, 16 * n_unary))
    return 0


cdef int fill_outside(Summing* ring, Rules g, Chart c, double seed) except -1 nogil:
    """Fill `c.outside`, and `c.counts` for all but the lexical rules."""
    cdef Py_ssize_t i
    fill(&c.outside[0], zero(ring), c.row_start[c.n])
    fill(&c.counts[g.first_unary], 0, g.n_rules - g.first_unary)
    if c.slots[g.start] >= 0:
        c.outside[c.slots[g.start]] = seed
    for i in range(c.n):
        spread_row(ring, g, c, i)
    return 0


cdef double count_word(
    Summing* ring, Rules g, Chart c, Py_ssize_t i, double* counts
) noexcept nogil:
    """The sum of word i's lexical counts, which is 1. They are added to `counts` if it is given."""
    cdef const double* outside = &c.outside[0] + c.row_start[i] + c.n - i - 1
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef Py_ssize_t rule
    cdef double count, total = 0
    for rule in range(g.word_rules[c.words[i]], g.word_rules[c.words[i] + 1]):
        if slots[g.parent[rule]] < 0:
            continue
        count = ring.weights[rule]
        if Summing is Scaled:
            count *= c.gain[i]
        count = as_number(ring, times(ring, count, outside[slots[g.parent[rule]]]))
        total += count
        if counts:
            counts[rule] += count
    return total


cdef void add_counts(Summing* ring, Rules g, Chart c, double* counts) noexcept nogil:
    cdef Py_ssize_t i, rule
    cdef const double* sentence = &c.counts[0]
    for i in range(c.n):
        count_word(ring, g, c, i, counts)
    for rule in range(g.first_unary, g.n_rules):
        counts[rule] += sentence[rule]
