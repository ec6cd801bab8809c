# The outside pass and the expected counts: the inside pass run backwards. For each use of
# A -> B C over i < k < j,
#
#     outside(B, i, k) += outside(A, i, j) w inside(C, k, j)
#     outside(C, k, j) += outside(A, i, j) w inside(B, i, k)
#     count(A -> B C)  += outside(A, i, j) w inside(B, i, k) inside(C, k, j)
#
# and likewise for rules with one child. Seeded with 1 / total, the counts are expectations.
#
# Needs
#   bits.pxi: without_lowest
#   semiring.pxi: BLOCK, Scaled, Summing, as_number, cost, dot, plus, times, zero
#   vectors.pxi: add_product, fill, padded
#   grammar.pxi: Rules
#   rows.pxi: Rows, RuleSet, Use, Uses
#   filters.pxi: choose_groups, live_groups, one_child_uses
#   constraint.pxi: all_needed, bracket_at, can_emit, clear_cell, layer_at, write_cell
#   constraint_outside.pxi: spread_labels

cdef int spread_binary(
    Summing* ring, Rules g, Rows c, Py_ssize_t i, Py_ssize_t k, Py_ssize_t n_groups
) except -1 nogil:
    cdef const double* left_in = &c.inside[0] + c.row_start[i] + c.n - k
    cdef double* left_out = &c.outside[0] + c.row_start[i] + c.n - k
    cdef const double* right_in = &c.inside[0] + c.row_start[k]
    cdef double* right_out = &c.outside[0] + c.row_start[k]
    cdef const double* parent_out = &c.outside[0] + c.row_start[i]
    cdef const int32_t* parent_slots = c.slots_of(g, i)
    cdef const int32_t* right_slots = c.slots_of(g, k)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef const double* weights = ring.weights
    cdef double* counts = &c.counts[0] if c.counts_rules else NULL
    cdef Py_ssize_t rule, first, above, beside, length = c.n - k
    cdef double left, around, total
    cdef RuleSet group
    n_groups = live_groups(g, c, left_in, zero(ring), k, n_groups)
    for group in c.live_groups(g)[:n_groups]:  # for each B
        left, first = left_in[group.left_slot], group.is_narrow * (padded(length) - BLOCK)
        total = left_out[group.left_slot]
        while group.rules:  # for each A -> B C; `dot` and `add_product` run over j
            rule = group.first + <Py_ssize_t>lowest_bit(group.rules)
            group.rules = without_lowest(group.rules)
            above, beside = first + parent_slots[parent[rule]], first + right_slots[right[rule]]
            around = dot(ring, parent_out + above, right_in + beside, length - first)
            around = times(ring, weights[rule], around)
            total = plus(ring, total, around)
            if counts:
                counts[rule] += as_number(ring, times(ring, around, left))
            add_product(
                ring, right_out + beside, times(ring, weights[rule], left), parent_out + above,
                length - first,
            )
        left_out[group.left_slot] = total
    return c.watch.spend(cost(ring, 32 * (n_groups + 1) * (length + 32)))


cdef int spread_hooks(Summing* ring, Rows c, Py_ssize_t row, Uses uses) except -1 nogil:
    cdef const double* inside = &c.inside[row]
    cdef double* outside = &c.outside[row]
    cdef Use use
    cdef double around, weight
    for use in uses.begin[:uses.end - uses.begin]:
        weight = ring.weights[use.rule]
        if c.counts_rules:
            around = dot(ring, outside + use.parent, inside + use.left, uses.length)
            c.counts[use.rule] += as_number(ring, times(ring, weight, around))
        add_product(ring, outside + use.left, weight, outside + use.parent, uses.length)
    return c.watch.spend(cost(ring, 2 * (uses.end - uses.begin) * (uses.length + 32)))


cdef int spread_unary(Summing* ring, Rows c, Py_ssize_t cell, Uses uses) except -1 nogil:
    cdef const double* inside = &c.inside[0] + cell
    cdef double* outside = &c.outside[0] + cell
    cdef const Use* use = uses.end
    cdef bint counts_rules = c.counts_rules
    cdef double around
    while use > uses.begin:  # parents come before their children
        use -= 1
        around = times(ring, ring.weights[use.rule], outside[use.parent])
        outside[use.left] = plus(ring, outside[use.left], around)
        if counts_rules:
            c.counts[use.rule] += as_number(ring, times(ring, around, inside[use.left]))
    return c.watch.spend(cost(ring, 16 * (uses.end - uses.begin)))


cdef int spread_row(Summing* ring, Rules g, Rows c, Py_ssize_t i) except -1 nogil:
    cdef Py_ssize_t k, bracket, cell, last, n_groups, n_wide_groups
    if i > 0:
        spread_hooks(ring, c, c.row_start[i], one_child_uses(g, c, i, g.first_hook, g.n_rules))
    cdef Uses unary = one_child_uses(g, c, i, g.first_unary, g.first_binary)
    n_groups, n_wide_groups = choose_groups(g, c, i)
    for k in range(c.n, i, -1):
        bracket, cell = bracket_at(c, i, k), c.row_start[i] + c.n - k
        if bracket == CROSSING:
            clear_cell(ring, c, &c.outside[0] + cell, i)
            continue
        if k < c.n:
            spread_binary(ring, g, c, i, k, n_groups if k == i + 1 else n_wide_groups)
        if bracket != FREE:
            spread_labels(ring, g, c, i, bracket, &c.outside[0] + cell)
            write_cell(g, c, i, &c.inside[0] + cell, &c.given.inside[layer_at(g, c, bracket, 0)])
        spread_unary(ring, c, cell, unary)
        if bracket != FREE:
            last = layer_at(g, c, bracket, all_needed(c, bracket))
            write_cell(g, c, i, &c.inside[0] + cell, &c.given.inside[last])
    return c.watch.spend(8 * (c.n - i) * n_groups)


cdef int fill_outside(Summing* ring, Rules g, Rows c, double seed) except -1 nogil:
    """Fill `c.outside`, and `c.counts` for all but the lexical rules."""
    cdef Py_ssize_t i
    fill(&c.outside[0], zero(ring), c.row_start[c.n])
    fill(&c.counts[g.first_unary], 0, g.n_rules + g.n_links - g.first_unary)
    if c.slots[g.start] >= 0:
        c.outside[c.slots[g.start]] = seed
    for i in range(c.n):
        spread_row(ring, g, c, i)
    return 0


cdef double count_word(
    Summing* ring, Rules g, Rows c, Py_ssize_t i, double* counts, double repeats
) noexcept nogil:
    """The sum of word i's lexical counts, which is 1. They are added to `counts` if it is given."""
    cdef const double* outside = &c.outside[0] + c.row_start[i] + c.n - i - 1
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef Py_ssize_t rule
    cdef double count, total = 0
    for rule in range(g.word_rules[c.words[i]], g.word_rules[c.words[i] + 1]):
        if not can_emit(g, c, i, rule):
            continue
        count = ring.weights[rule]
        if Summing is Scaled:
            count *= c.gain[i]
        count = as_number(ring, times(ring, count, outside[slots[g.parent[rule]]]))
        total += count
        if counts:
            counts[rule] += count * repeats
    return total


cdef void add_counts(
    Summing* ring, Rules g, Rows c, double* counts, double repeats
) noexcept nogil:
    cdef Py_ssize_t i, rule
    cdef const double* sentence = &c.counts[0]
    for i in range(c.n):
        count_word(ring, g, c, i, counts, repeats)
    for rule in range(g.first_unary, g.n_rules + g.n_links):
        counts[rule] += sentence[rule] * repeats
