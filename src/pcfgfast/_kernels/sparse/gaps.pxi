# The outside values of all entries, also of those without an inside value. As in `outside.pxi`,
#
#     outside(B, i, k) += outside(A, i, j) w(A -> B C) inside(C, k, j)
#     outside(C, k, j) += outside(A, i, j) w(A -> B C) inside(B, i, k)
#
# but the first line runs wherever C has a value, and the second wherever B has one. `c` is a
# COMPLETE inside chart. `gaps` has slots of its own, and keeps its values where `c` has its inside.
#
# Needs
#   bits.pxi: without_lowest
#   semiring.pxi: BLOCK, Summing, cost, dot, plus, times, zero
#   vectors.pxi: add_product, fill, padded
#   grammar.pxi: Rules
#   rows.pxi: Rows, RuleSet, Use, Uses
#   plan.pxi: with_slots
#   filters.pxi: choose_groups, one_child_uses
#   constraint.pxi: bracket_at, clear_cell
#   constraint_outside.pxi: spread_labels

cdef int spread_to_children(
    Summing* ring, Rules g, Rows c, Rows gaps, Py_ssize_t i, Py_ssize_t k, Py_ssize_t n_groups
) except -1 nogil:
    cdef const double* left_in = &c.inside[0] + c.row_start[i] + c.n - k
    cdef double* left_out = &gaps.inside[0] + gaps.row_start[i] + c.n - k
    cdef const double* right_in = &c.inside[0] + c.row_start[k]
    cdef double* right_out = &gaps.inside[0] + gaps.row_start[k]
    cdef const double* parent_out = &gaps.inside[0] + gaps.row_start[i]
    cdef const int32_t* parent_slots = gaps.slots_of(g, i)
    cdef const int32_t* in_slots = c.slots_of(g, k)
    cdef const int32_t* out_slots = gaps.slots_of(g, k)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef Py_ssize_t rule, slot, first, length = c.n - k, work = n_groups
    cdef double around, total
    cdef uint64_t rules
    cdef RuleSet group
    for group in gaps.row_groups()[:n_groups]:
        rules, total = group.rules & c.waiting[k * g.n_groups + group.index], zero(ring)
        first = group.is_narrow * (padded(length) - BLOCK)
        while rules:
            rule, rules = group.first + <Py_ssize_t>lowest_bit(rules), without_lowest(rules)
            around = dot(
                ring, parent_out + first + parent_slots[parent[rule]],
                right_in + first + in_slots[right[rule]], length - first,
            )
            total, work = plus(ring, total, times(ring, ring.weights[rule], around)), work + 1
        left_out[group.left_slot] = plus(ring, left_out[group.left_slot], total)

        slot = c.slots_of(g, i)[g.group_left[group.index]]
        rules = group.rules if slot >= 0 and left_in[slot] > zero(ring) else 0
        while rules:
            rule, rules = group.first + <Py_ssize_t>lowest_bit(rules), without_lowest(rules)
            add_product(
                ring, right_out + out_slots[right[rule]],
                times(ring, ring.weights[rule], left_in[slot]),
                parent_out + parent_slots[parent[rule]], length,
            )
            work += 1
    return c.watch.spend(cost(ring, work * (length + 32)))


cdef void drop_empty_vectors(Summing* ring, Rules g, Rows gaps, Py_ssize_t i) noexcept nogil:
    """A symbol that is never a left child has all its values from the rows before."""
    cdef int32_t* slots = gaps.slots_of(g, i)
    cdef const double* row = &gaps.inside[0] + gaps.row_start[i]
    cdef uint64_t* usable = &gaps.usable[i * g.n_groups]
    cdef Py_ssize_t symbol, d, group
    for symbol in range(g.n_symbols):
        if slots[symbol] >= 0 and not g.is_corner[symbol]:
            for d in range(gaps.n - i):
                if row[slots[symbol] + d] > zero(ring):
                    break
            else:
                slots[symbol] = -1
    for group in range(g.n_groups):
        usable[group] = with_slots(usable[group], &g.parent[g.group_rules[group]], slots)


cdef int fill_gap_row(Summing* ring, Rules g, Rows c, Rows gaps, Py_ssize_t i) except -1 nogil:
    cdef double* row = &gaps.inside[0] + gaps.row_start[i]
    cdef double* cell
    cdef Py_ssize_t k, m, n_groups
    cdef Uses uses = one_child_uses(g, gaps, i, g.first_hook, g.n_rules)
    cdef Use use
    for use in uses.begin[:uses.end - uses.begin]:
        add_product(ring, row + use.left, ring.weights[use.rule], row + use.parent, uses.length)
    drop_empty_vectors(ring, g, gaps, i)
    uses = one_child_uses(g, gaps, i, g.first_unary, g.first_binary)
    n_groups = choose_groups(g, gaps, i)[0]
    for k in range(c.n, i, -1):
        cell = row + c.n - k
        if bracket_at(c, i, k) == CROSSING:
            clear_cell(ring, gaps, cell, i)
            continue
        if k < c.n:
            spread_to_children(ring, g, c, gaps, i, k, n_groups)
        if bracket_at(c, i, k) != FREE:
            spread_labels(ring, g, gaps, i, bracket_at(c, i, k), cell)
        for m in range(uses.end - uses.begin - 1, -1, -1):  # parents come before their children
            use = uses.begin[m]
            cell[use.left] = plus(
                ring, cell[use.left], times(ring, ring.weights[use.rule], cell[use.parent])
            )
        c.watch.spend(cost(ring, 8 * (uses.end - uses.begin)))
    return 0


cdef int fill_gaps(Summing* ring, Rules g, Rows c, Rows gaps, double one) except -1 nogil:
    cdef Py_ssize_t i
    fill(&gaps.inside[0], zero(ring), gaps.row_start[c.n])
    fill(&gaps.counts[g.n_rules], 0, g.n_links)  # `spread_labels` adds to them
    gaps.inside[gaps.slots[g.start]] = one
    for i in range(c.n):
        fill_gap_row(ring, g, c, gaps, i)
    return 0
