# Which rules apply where. Both passes over the chart visit only these.
#
# Lists are made by writing every candidate and advancing only past the good ones: which are
# good is too irregular for a branch predictor.
#
# Needs
#   bits.pxi: are_both_slots, slot_if, without_lowest
#   semiring.pxi: value_t
#   grammar.pxi: Rules
#   rows.pxi: Rows, RuleSet, Use, Uses
#   plan.pxi: with_slots

cdef Uses one_child_uses(
    Rules g, Rows c, Py_ssize_t i, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    """The rules in [first, last) whose parent and only child have slots in row i."""
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* child = &g.left[0]
    cdef const uint8_t* is_weighted = NULL if c.is_weighted is None else &c.is_weighted[0]
    cdef Use* use = c.uses()
    cdef Py_ssize_t rule
    cdef int32_t above, below
    for rule in range(first, last):
        above, below = slots[parent[rule]], slots[child[rule]]
        use.rule, use.parent, use.left = rule, above, below
        use += are_both_slots(above, below) & (is_weighted[rule] if is_weighted else 1)
    return Uses(c.uses(), use, c.n - i)


cdef (Py_ssize_t, Py_ssize_t) choose_groups(Rules g, Rows c, Py_ssize_t i) noexcept nogil:
    """List the groups that row i can use. Return how many serve one-word cells, and wider ones."""
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef const uint64_t* usable = &c.usable[i * g.n_groups]
    cdef const uint8_t* is_narrow = &g.group_is_narrow[0]
    cdef RuleSet* groups = c.row_groups()
    cdef Py_ssize_t index, count = 0, n_wide = 0
    cdef int32_t slot
    for index in range(g.n_groups):
        slot = slots[g.group_left[index]]
        groups[count] = RuleSet(usable[index], g.group_rules[index], index, slot, is_narrow[index])
        count += (slot >= 0) & (usable[index] != 0)
        n_wide = count if index < g.n_wide_groups else n_wide
    return count, n_wide


cdef inline Py_ssize_t live_groups(
    Rules g, Rows c, const value_t* cell, value_t nothing, Py_ssize_t k, Py_ssize_t n_groups
) noexcept nogil:
    """List the rules of the row's groups that wait at k and have a left child in `cell`."""
    cdef const uint64_t* waiting = &c.waiting[k * g.n_groups]
    cdef const RuleSet* groups = c.row_groups()
    cdef RuleSet* live = c.live_groups(g)
    cdef Py_ssize_t m, count = 0
    cdef uint64_t rules
    for m in range(n_groups):
        rules = groups[m].rules & waiting[groups[m].index]
        live[count] = groups[m]
        live[count].rules = rules
        count += (rules != 0) & (cell[groups[m].left_slot] > nothing)
    return count


cdef void mark_parents(Rules g, Rows c, Py_ssize_t n_groups) noexcept nogil:
    """The parents of the binary rules that the row has applied are `reached`."""
    cdef const int32_t* parent = &g.parent[0]
    cdef uint8_t* reached = &c.reached[0]
    cdef uint64_t rules
    cdef RuleSet group
    for group in c.row_groups()[:n_groups]:
        rules = c.applied[group.index]
        while rules:
            reached[parent[group.first + lowest_bit(rules)]] = True
            rules = without_lowest(rules)


cdef void stop_waiting(Rules g, Rows c, Py_ssize_t k) noexcept nogil:
    """Take out the rules whose right child row k has not built."""
    cdef const int32_t* slots = c.slots_of(g, k)
    cdef uint64_t* waiting = &c.waiting[k * g.n_groups]
    cdef Py_ssize_t group
    for group in range(g.n_groups):
        waiting[group] = with_slots(waiting[group], &g.right[g.group_rules[group]], slots)


cdef void drop_unreached(
    Rules g, Rows c, Py_ssize_t i, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    """Take their slots in row i from the symbols in [first, last) that no rule has built."""
    cdef int32_t* slots = c.slots_of(g, i)
    cdef const uint8_t* reached = &c.reached[0]
    cdef Py_ssize_t symbol
    for symbol in range(first, last):
        slots[symbol] = slot_if(slots[symbol], reached[symbol])
