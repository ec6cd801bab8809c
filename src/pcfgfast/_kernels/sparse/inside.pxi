# The inside pass, which in the semiring `Best` is Viterbi:
#
#     inside(A, i, j) = sum of  w(A -> word i)                                  if j = i + 1
#                               w(A -> B) inside(B, i, j)
#                               w(A -> B C) inside(B, i, k) inside(C, k, j)     for i < k < j
#
# Rows are filled from the last to the first, and within a row the split point k moves right.
# Once the cell (i, k) is final, each of its B meets the rules that wait at k, and one vector
# operation adds the third line for every j at once. That is `add_binary`, the hottest loop; the
# first two lines are in `fill_row` and `add_unary`.
#
# Needs
#   bits.pxi: without_lowest
#   semiring.pxi: BLOCK, Scaled, Semiring, cost, floored, plus, times, value_t, zero
#   vectors.pxi: add_product, fill, padded
#   grammar.pxi: Rules
#   rows.pxi: Rows, RuleSet, Use, Uses
#   filters.pxi: choose_groups, drop_unreached, live_groups, mark_parents, one_child_uses,
#       stop_waiting
#   constraint.pxi: bracket_at, can_emit, clear_cell, require_labels
#   scales.pxi: rescale

cdef int add_binary(
    Semiring* ring, Rules g, Rows c, value_t* values, Py_ssize_t i, Py_ssize_t k,
    Py_ssize_t n_groups,
) except -1 nogil:
    """inside(A, i, j) += w(A -> B C) inside(B, i, k) inside(C, k, j), for all rules and all j."""
    cdef const value_t* cell = values + c.row_start[i] + c.n - k  # inside(., i, k)
    cdef value_t* parents = values + c.row_start[i]  # inside(., i, .)
    cdef const value_t* rights = values + c.row_start[k]  # inside(., k, .)
    cdef const int32_t* parent_slots = c.slots_of(g, i)
    cdef const int32_t* right_slots = c.slots_of(g, k)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef uint64_t* applied = &c.applied[0]
    cdef Semiring own = ring[0]  # a copy, which stores to the chart cannot alias
    cdef Py_ssize_t rule, first, length = c.n - k
    cdef value_t left, factor
    cdef RuleSet group
    n_groups = live_groups(g, c, cell, zero(ring), k, n_groups)
    for group in c.live_groups(g)[:n_groups]:  # for each B
        applied[group.index] |= group.rules
        left, first = cell[group.left_slot], group.is_narrow * (padded(length) - BLOCK)
        while group.rules:  # for each A -> B C
            rule = group.first + <Py_ssize_t>lowest_bit(group.rules)
            group.rules = without_lowest(group.rules)
            factor = floored(&own, times(&own, floored(&own, own.weights[rule]), left))
            add_product(  # for each j
                &own, parents + first + parent_slots[parent[rule]], factor,
                rights + first + right_slots[right[rule]], length - first,
            )
    return c.watch.spend(cost(ring, 16 * (n_groups + 1) * (length + 32)))


cdef int add_hooks(Semiring* ring, Rules g, Rows c, value_t* row, Uses uses) except -1 nogil:
    """inside(H, i, j) += w(H -> C) inside(C, i, j), for the hooks H and all j."""
    cdef const int32_t* parent = &g.parent[0]
    cdef uint8_t* reached = &c.reached[0]
    cdef Semiring own = ring[0]
    cdef Use use
    cdef value_t weight
    for use in uses.begin[:uses.end - uses.begin]:
        weight = floored(&own, own.weights[use.rule])
        add_product(&own, row + use.parent, weight, row + use.left, uses.length)
        reached[parent[use.rule]] = True
    return c.watch.spend(cost(ring, (uses.end - uses.begin) * (uses.length + 32)))


cdef inline void add_unary(Semiring* ring, value_t* cell, Uses uses) noexcept nogil:
    cdef Use use
    cdef value_t weight
    for use in uses.begin[:uses.end - uses.begin]:  # children come before their parents
        weight = floored(ring, ring.weights[use.rule])
        cell[use.parent] = plus(ring, cell[use.parent], times(ring, weight, cell[use.left]))


cdef int fill_row(Semiring* ring, Rules g, Rows c, value_t* values, Py_ssize_t i) except -1 nogil:
    cdef value_t* row = values + c.row_start[i]
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef Py_ssize_t k, rule, n_groups, n_wide_groups, word = c.words[i]
    cdef Uses unary = one_child_uses(g, c, i, g.first_unary, g.first_binary)
    cdef Use use
    cdef value_t* layers = NULL
    if c.given is not None:
        layers = &c.given.inside[0] if values == &c.inside[0] else &c.given.outside[0]
    n_groups, n_wide_groups = choose_groups(g, c, i)
    fill(row, floored(ring, zero(ring)), c.row_start[i + 1] - c.row_start[i])
    memset(&c.reached[0], False, g.n_symbols)
    memset(&c.applied[0], 0, g.n_groups * sizeof(uint64_t))

    for rule in range(g.word_rules[word], g.word_rules[word + 1]):
        if can_emit(g, c, i, rule):
            row[slots[g.parent[rule]] + c.n - i - 1] = floored(ring, ring.weights[rule])
            c.reached[g.parent[rule]] = True

    for k in range(i + 1, c.n + 1):
        if bracket_at(c, i, k) == CROSSING:
            clear_cell(ring, c, row + c.n - k, i)
            continue
        add_unary(ring, row + c.n - k, unary)
        if bracket_at(c, i, k) != FREE:
            require_labels(ring, g, c, i, bracket_at(c, i, k), row + c.n - k, layers)
        c.watch.spend(cost(ring, 8 * (unary.end - unary.begin)) + 8 * n_groups)
        if k < c.n:
            add_binary(ring, g, c, values, i, k, n_groups if k == i + 1 else n_wide_groups)

    if Semiring is Scaled:
        rescale(ring, g, c, row, layers, i)
    mark_parents(g, c, n_groups)
    for use in unary.begin[:unary.end - unary.begin]:
        c.reached[g.parent[use.rule]] |= c.reached[g.left[use.rule]]
    # The bases of unary cycles stay, because they hold the outside values of the cycles' symbols.
    drop_unreached(g, c, i, 0, g.first_base_symbol)
    if i > 0:
        add_hooks(ring, g, c, row, one_child_uses(g, c, i, g.first_hook, g.n_rules))
        drop_unreached(g, c, i, g.first_hook_symbol, g.n_symbols)
        stop_waiting(g, c, i)
    return c.watch.spend(8 * (g.n_rules - g.first_unary + c.row_start[i + 1] - c.row_start[i]))


cdef int fill_inside(Semiring* ring, Rules g, Rows c, value_t* values) except -1 nogil:
    cdef Py_ssize_t i
    for i in range(c.n - 1, -1, -1):
        fill_row(ring, g, c, values, i)
        if Semiring is Scaled:
            if fp_raised() & OVERFLOWED:
                break
    return 0


cdef inline value_t at_root(Semiring* ring, Rules g, Rows c, const value_t* values) noexcept nogil:
    return values[c.slots[g.start]] if c.slots[g.start] >= 0 else zero(ring)
