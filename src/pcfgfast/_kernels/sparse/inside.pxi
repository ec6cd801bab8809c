# The inside pass, which in the semiring `Best` is Viterbi:
#
#     inside(A, i, j) = sum of  w(A -> word i)                                  if j = i + 1
#                               w(A -> B) inside(B, i, j)
#                               w(A -> B C) inside(B, i, k) inside(C, k, j)     for i < k < j
#
# Rows are filled from the last to the first, and within a row the split point k moves right.
# Once the cell (i, k) is final, each of its B meets the rules that wait at k, and one vector
# operation adds the third line for every j at once.

cdef int add_binary(
    Semiring* ring, Rules g, Chart c, double* values, Py_ssize_t i, Py_ssize_t k, Uses uses
) except -1 nogil:
    cdef const double* cell = values + c.row_start[i] + c.n - k
    cdef double* parents = values + c.row_start[i] + uses.first
    cdef const double* rights = values + c.row_start[k] + uses.first
    cdef const int32_t* parent = &g.parent[0]
    cdef uint8_t* reached = &c.reached[0]
    cdef Semiring own = ring[0]  # a copy, which stores to the chart cannot alias
    cdef Use use
    cdef double factor
    for use in uses.begin[:uses.end - uses.begin]:
        factor = floored(&own, times(&own, floored(&own, own.weights[use.rule]), cell[use.left]))
        add_product(&own, parents + use.parent, factor, rights + use.right, uses.length)
        reached[parent[use.rule]] = True
    return c.watch.spend(cost(ring, (uses.end - uses.begin + 2) * (uses.length + 32)))


cdef int add_hooks(Semiring* ring, Rules g, Chart c, double* row, Uses uses) except -1 nogil:
    cdef const int32_t* parent = &g.parent[0]
    cdef uint8_t* reached = &c.reached[0]
    cdef Semiring own = ring[0]
    cdef Use use
    cdef double weight
    for use in uses.begin[:uses.end - uses.begin]:
        weight = floored(&own, own.weights[use.rule])
        add_product(&own, row + use.parent, weight, row + use.left, uses.length)
        reached[parent[use.rule]] = True
    return c.watch.spend(cost(ring, (uses.end - uses.begin) * (uses.length + 32)))


cdef inline void add_unary(Semiring* ring, double* cell, Uses uses) noexcept nogil:
    cdef Use use
    cdef double weight
    for use in uses.begin[:uses.end - uses.begin]:  # children come before their parents
        weight = floored(ring, ring.weights[use.rule])
        cell[use.parent] = plus(ring, cell[use.parent], times(ring, weight, cell[use.left]))


cdef double choose_gain(Chart c, const double* row, Py_ssize_t i) noexcept nogil:
    """The power of two that brings the row's widest span back near one, or 1 if it is near."""
    cdef Py_ssize_t d, m, length = padded(c.n - i)
    cdef double largest = 0
    cdef int exponent
    for d in range(c.n - i):
        for m in range(c.members_start[i + 1] - c.members_start[i]):
            largest = max(largest, row[m * length + d])
        if largest > 0:
            frexp(largest, &exponent)
            return ldexp(1, -max(exponent, -1000)) if fabs(exponent) > 64 else 1
    return 1


cdef void rescale(
    Scaled* ring, Rules g, Chart c, double* row, double* layers, Py_ssize_t i
) noexcept nogil:
    # Every value of row i has word i as a factor, so this only changes that word's scale.
    cdef Py_ssize_t d, j, bracket
    if ring.floor == 0:
        c.gain[i] = choose_gain(c, row, i)
    cdef double gain = c.gain[i], floor = ring.floor
    if gain != 1:
        for d in range(c.row_start[i + 1] - c.row_start[i]):
            row[d] = row[d] * gain + floor
        for j in range(i + 1, c.n + 1):
            bracket = bracket_at(c, i, j)
            if bracket >= 0:
                for d in range(layer_at(g, c, bracket, 0), layer_at(g, c, bracket + 1, 0)):
                    layers[d] = layers[d] * gain + floor


cdef int fill_row(Semiring* ring, Rules g, Chart c, double* values, Py_ssize_t i) except -1 nogil:
    cdef double* row = values + c.row_start[i]
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef Py_ssize_t k, rule, n_groups, n_wide_groups, word = c.words[i]
    cdef Uses unary = one_child_uses(g, c, i, g.first_unary, g.first_binary)
    cdef Uses[2] binary
    cdef Uses uses
    cdef Use use
    cdef double* layers = NULL
    if c.given is not None:
        layers = &c.given.inside[0] if values == &c.inside[0] else &c.given.outside[0]
    n_groups, n_wide_groups = choose_groups(g, c, i)
    fill(row, floored(ring, zero(ring)), c.row_start[i + 1] - c.row_start[i])
    memset(&c.reached[0], False, g.n_symbols)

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
            binary_uses(g, c, values, zero(ring), i, k, n_groups, binary)
            for uses in binary:
                add_binary(ring, g, c, values, i, k, uses)
        n_groups = n_wide_groups

    if Semiring is Scaled:
        rescale(ring, g, c, row, layers, i)
    for use in unary.begin[:unary.end - unary.begin]:
        c.reached[g.parent[use.rule]] |= c.reached[g.left[use.rule]]
    # The bases of unary cycles stay, because they hold the outside values of the cycles' symbols.
    drop_unreached(g, c, i, 0, g.first_base_symbol)
    if i > 0:
        add_hooks(ring, g, c, row, one_child_uses(g, c, i, g.first_hook, g.n_rules))
        drop_unreached(g, c, i, g.first_hook_symbol, g.n_symbols)
        mark_waiting(g, c, i)
    return c.watch.spend(8 * (g.n_rules - g.first_unary + c.row_start[i + 1] - c.row_start[i]))


cdef int fill_inside(Semiring* ring, Rules g, Chart c, double* values) except -1 nogil:
    cdef Py_ssize_t i
    for i in range(c.n - 1, -1, -1):
        fill_row(ring, g, c, values, i)
        if Semiring is Scaled:
            if fp_raised() & OVERFLOWED:
                break
    return 0


cdef inline double at_root(Semiring* ring, Rules g, Chart c, const double* values) noexcept nogil:
    return values[c.slots[g.start]] if c.slots[g.start] >= 0 else zero(ring)
