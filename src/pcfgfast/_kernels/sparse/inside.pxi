# The inside pass, which in the semiring `Best` is Viterbi:
#
#     inside(A, i, j) = sum of  w(A -> word i)                                  if j = i + 1
#                               w(A -> B) inside(B, i, j)
#                               w(A -> B C) inside(B, i, k) inside(C, k, j)     for i < k < j
#
# Rows are filled from the last to the first, and within a row the split point k moves right.
# Once the cell (i, k) is final, each of its B meets the rules that wait at k, and one vector
# operation adds the third line for every j at once.
#
# Lists are filtered by writing every candidate and advancing only past the good ones: which
# are good is too irregular for a branch predictor.

cdef Py_ssize_t choose_rules(
    Rules g, Chart c, Py_ssize_t i, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    """List the one-child rules in [first, last) whose parent and child both have slots."""
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* child = &g.left[0]
    cdef int32_t* chosen = &c.chosen_rules[0]
    cdef Py_ssize_t rule, count = 0
    for rule in range(first, last):
        chosen[count] = rule
        count += (slots[parent[rule]] | slots[child[rule]]) >= 0
    return count


cdef Py_ssize_t choose_groups(Rules g, Chart c, Py_ssize_t i) noexcept nogil:
    """List the groups of binary rules whose left child has a slot in row i."""
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef Match* groups = c.left_groups()
    cdef Py_ssize_t group, count = 0
    for group in range(g.n_groups):
        groups[count].index = 2 * group
        groups[count].left_slot = slots[g.group_left[group]]
        count += groups[count].left_slot >= 0
    return count


cdef inline Py_ssize_t match_rules(
    Semiring* ring, Rules g, Chart c, Py_ssize_t i, Py_ssize_t k, const double* cell,
    Py_ssize_t n_groups, Py_ssize_t half,
) noexcept nogil:
    """List the rules waiting at k whose left child spans (i, k) and whose parent row i can use.

    `half` is 0 for right children of any width, and 1 for those that cover only one word.
    """
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef const int32_t* bounds = c.groups_at(g, k) + half
    cdef const Waiting* waiting = c.waiting_at(k)
    cdef Match* groups = c.left_groups()
    cdef Match* live = groups + n_groups
    cdef Match* matches = c.matches()
    cdef Match match
    cdef Py_ssize_t m, index, n_live = 0, count = 0
    cdef bint complete = c.complete
    for m in range(n_groups):
        live[n_live] = match = groups[m]
        n_live += (
            (complete | (cell[match.left_slot] > zero(ring)))
            & (bounds[match.index] < bounds[match.index + 1])
        )
    for m in range(n_live):
        match = live[m]
        for index in range(bounds[match.index], bounds[match.index + 1]):
            matches[count].index = index
            matches[count].left_slot = match.left_slot
            count += slots[waiting[index].parent] >= 0
    return count


cdef inline Py_ssize_t first_lane(Chart c, Py_ssize_t k, Py_ssize_t half) noexcept nogil:
    """A right child of one word fills only the last block of its vector."""
    return padded(c.n - k) - LANES if half and not c.complete else 0


cdef int add_binary(
    Semiring* ring, Rules g, Chart c, double* values, Py_ssize_t i, Py_ssize_t k,
    Py_ssize_t n_groups, Py_ssize_t half,
) except -1 nogil:
    cdef Py_ssize_t first = first_lane(c, k, half), length = padded(c.n - k) - first
    cdef const double* cell = values + c.row_start[i] + c.n - k
    cdef double* parents = values + c.row_start[i] + first
    cdef const double* rights = values + c.row_start[k] + first
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef const Waiting* waiting = c.waiting_at(k)
    cdef const Match* matches = c.matches()
    cdef Semiring local = ring[0]  # a copy, which stores to the chart cannot alias
    cdef Py_ssize_t m, count = match_rules(ring, g, c, i, k, cell, n_groups, half)
    cdef Waiting rule
    cdef double factor
    cdef const double* ahead
    for m in range(count):
        ahead = rights + waiting[matches[min(m + 8, count - 1)].index].right_slot
        prefetch(ahead)
        prefetch(ahead + length - 1)
        rule = waiting[matches[m].index]
        factor = floored(&local, local.weights[rule.rule])
        factor = floored(&local, times(&local, factor, cell[matches[m].left_slot]))
        add_product(&local, parents + slots[rule.parent], factor, rights + rule.right_slot, length)
    return c.watch.spend(cost(ring, count * (length + 32)) + 8 * n_groups + 64)


cdef void list_waiting(Rules g, Chart c, Py_ssize_t k) noexcept nogil:
    """List the binary rules whose right child starts at k, if an earlier row can use them."""
    cdef const int32_t* here = c.slots_of(g, k)
    cdef const int32_t* before = c.slots_of(g, k - 1)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef int32_t* bounds = c.groups_at(g, k)
    cdef Waiting* waiting = c.waiting_at(k)
    cdef Py_ssize_t half_group, rule, count = 0
    cdef int32_t left, worst, a, slot
    for half_group in range(2 * g.n_groups):
        bounds[half_group] = count
        left = g.group_left[half_group >> 1]
        # If the left child is one word, the parent starts in the row just before this one.
        worst = 0 if g.one_word[left] else ELSEWHERE
        if before[left] < worst or not can_end_before(g, c, left, k):
            continue
        for rule in range(g.group_rules[half_group], g.group_rules[half_group + 1]):
            a, slot = parent[rule], here[right[rule]]
            waiting[count].parent = a
            waiting[count].right_slot = slot
            waiting[count].rule = rule
            count += (slot | (before[a] - worst)) >= 0
    bounds[2 * g.n_groups] = count


cdef void drop_empty_slots(
    Semiring* ring, Rules g, Chart c, const double* row, Py_ssize_t i, bint hooks
) noexcept nogil:
    cdef const int32_t* members = &c.members[c.members_start[i]]
    cdef int32_t* slots = c.slots_of(g, i)
    cdef Py_ssize_t m, length = padded(c.n - i), first_hook_symbol = g.first_hook_symbol
    for m in range(0 if c.complete else c.members_start[i + 1] - c.members_start[i]):
        if (members[m] >= first_hook_symbol) == hooks:
            slots[members[m]] |= <int32_t>any_weight(ring, row + m * length, length) - 1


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


cdef void rescale(Scaled* ring, Chart c, double* row, Py_ssize_t i) noexcept nogil:
    # Every value of row i has word i as a factor, so this only changes that word's scale.
    cdef Py_ssize_t d
    if ring.floor == 0:
        c.gain[i] = choose_gain(c, row, i)
    cdef double gain = c.gain[i], floor = ring.floor
    if gain != 1:
        for d in range(c.row_start[i + 1] - c.row_start[i]):
            row[d] = row[d] * gain + floor


cdef int fill_row(Semiring* ring, Rules g, Chart c, double* values, Py_ssize_t i) except -1 nogil:
    cdef double* row = values + c.row_start[i]
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef const int32_t* chosen = &c.chosen_rules[0]
    cdef Py_ssize_t k, m, rule, word = c.words[i], length = padded(c.n - i)
    cdef Py_ssize_t n_groups = choose_groups(g, c, i)
    cdef Py_ssize_t n_unary = choose_rules(g, c, i, g.first_unary, g.first_binary)
    cdef double* cell
    cdef double weight

    fill(row, floored(ring, zero(ring)), c.row_start[i + 1] - c.row_start[i])
    for rule in range(g.word_rules[word], g.word_rules[word + 1]):
        if slots[g.parent[rule]] >= 0:
            row[slots[g.parent[rule]] + c.n - i - 1] = floored(ring, ring.weights[rule])

    for k in range(i + 1, c.n + 1):
        cell = row + c.n - k
        for m in range(n_unary):  # children come before their parents
            rule = chosen[m]
            weight = times(ring, floored(ring, ring.weights[rule]), cell[slots[g.left[rule]]])
            cell[slots[g.parent[rule]]] = plus(ring, cell[slots[g.parent[rule]]], weight)
        if k < c.n:
            add_binary(ring, g, c, values, i, k, n_groups, 0)
            add_binary(ring, g, c, values, i, k, n_groups, 1)
        c.watch.spend(cost(ring, 8 * n_unary))

    if Semiring is Scaled:
        rescale(ring, c, row, i)
    drop_empty_slots(ring, g, c, row, i, False)
    if i > 0:
        for m in range(choose_rules(g, c, i, g.first_hook, g.n_rules)):
            rule = chosen[m]
            weight, cell = floored(ring, ring.weights[rule]), row + slots[g.parent[rule]]
            add_product(ring, cell, weight, row + slots[g.left[rule]], length)
        drop_empty_slots(ring, g, c, row, i, True)
        list_waiting(g, c, i)
    return c.watch.spend(
        cost(ring, length * (g.n_rules - g.first_hook)) + 8 * (g.n_rules - g.first_unary)
        + 4 * (c.row_start[i + 1] - c.row_start[i])
    )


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
