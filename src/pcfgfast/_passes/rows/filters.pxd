# Which rules apply where. The passes over the chart visit only these.
#
# Lists are made by writing every candidate and advancing only past the good ones: which are
# good is too irregular for a branch predictor.

from libc.stdint cimport int32_t, uint8_t, uint64_t

from pcfgfast._passes.bits cimport are_both_slots, slot_if, without_lowest
from pcfgfast._passes.processor cimport lowest_bit
from pcfgfast._passes.rows.chart cimport RowChart, RowGrammar, RuleSet, Use, Uses
from pcfgfast._passes.rows.plan cimport with_slots
from pcfgfast._passes.semiring cimport Value, is_positive


cdef inline Uses one_child_uses(
    RowGrammar g, RowChart chart, Py_ssize_t i, Py_ssize_t first, Py_ssize_t end
) noexcept nogil:
    """Of the rules from `first` to `end`, those whose parent and only child have slots in row i."""
    cdef const int32_t* slots = chart.slots_of(g, i)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* child = &g.left[0]
    cdef const uint8_t* is_weighted = NULL
    cdef Use* uses = <Use*>&chart.use_memory[0]
    cdef Use* use = uses
    cdef Py_ssize_t rule
    cdef int32_t above, below
    if g.is_weighted is not None:
        is_weighted = &g.is_weighted[0]
    for rule in range(first, end):
        above, below = slots[parent[rule]], slots[child[rule]]
        use.rule, use.parent, use.child = rule, above, below
        use += are_both_slots(above, below) & (is_weighted[rule] if is_weighted else 1)
    return Uses(uses, use - uses)


cdef inline Uses unary_uses(RowGrammar g, RowChart chart, Py_ssize_t i) noexcept nogil:
    """Children come before their parents."""
    return one_child_uses(g, chart, i, 0, g.first_binary)


cdef inline Uses hook_uses(RowGrammar g, RowChart chart, Py_ssize_t i) noexcept nogil:
    """They take the memory of the `unary_uses`."""
    return one_child_uses(g, chart, i, g.first_hook, g.n_rules)


cdef inline (Py_ssize_t, Py_ssize_t) list_row_groups(
    RowGrammar g, RowChart chart, Py_ssize_t i
) noexcept nogil:
    """List the groups that row i can use. Return how many serve one-word cells, and wider ones."""
    cdef const int32_t* slots = chart.slots_of(g, i)
    cdef const uint64_t* usable = &chart.usable[i * g.n_groups]
    cdef const uint8_t* is_narrow = &g.group_is_narrow[0]
    cdef RuleSet* groups = chart.row_groups()
    cdef Py_ssize_t index, count = 0, n_wide = 0
    cdef int32_t slot
    for index in range(g.n_groups):
        slot = slots[g.group_left[index]]
        groups[count] = RuleSet(usable[index], g.group_rules[index], index, slot, is_narrow[index])
        count += (slot >= 0) & (usable[index] != 0)
        n_wide = count if index < g.n_wide_groups else n_wide
    return count, n_wide


cdef inline Py_ssize_t list_live_groups(
    const Value* cell, RowGrammar g, RowChart chart, Py_ssize_t k, Py_ssize_t n_groups
) noexcept nogil:
    """List the rules of the row's groups that wait at k and have a left child in `cell`."""
    cdef const uint64_t* waiting = &chart.waiting[k * g.n_groups]
    cdef const RuleSet* groups = chart.row_groups()
    cdef RuleSet* live = chart.live_groups(g)
    cdef Py_ssize_t m, count = 0
    cdef uint64_t rules
    for m in range(n_groups):
        rules = groups[m].rules & waiting[groups[m].index]
        live[count] = groups[m]
        live[count].rules = rules
        count += (rules != 0) & is_positive(cell[groups[m].left_slot])
    return count


cdef inline void mark_parents(
    RowGrammar g, RowChart chart, Py_ssize_t n_groups, Uses unary
) noexcept nogil:
    """The parents of the rules that the row has applied are `reached`."""
    cdef const int32_t* parent = &g.parent[0]
    cdef uint8_t* reached = &chart.reached[0]
    cdef uint64_t rules
    cdef RuleSet group
    cdef Use use
    for group in chart.row_groups()[:n_groups]:
        rules = chart.applied[group.index]
        while rules:
            reached[parent[group.first + lowest_bit(rules)]] = True
            rules = without_lowest(rules)
    for use in unary.first[:unary.count]:
        reached[parent[use.rule]] |= reached[g.left[use.rule]]


cdef inline void stop_waiting(RowGrammar g, RowChart chart, Py_ssize_t k) noexcept nogil:
    """Take out the rules whose right child row k has not built."""
    cdef const int32_t* slots = chart.slots_of(g, k)
    cdef uint64_t* waiting = &chart.waiting[k * g.n_groups]
    cdef Py_ssize_t group
    for group in range(g.n_groups):
        waiting[group] = with_slots(waiting[group], &g.right[g.group_rules[group]], slots)


cdef inline void drop_unreached(
    RowGrammar g, RowChart chart, Py_ssize_t i, Py_ssize_t first, Py_ssize_t end
) noexcept nogil:
    """Of the symbols from `first` to `end`, those that no rule has built lose their slots."""
    cdef int32_t* slots = chart.slots_of(g, i)
    cdef const uint8_t* reached = &chart.reached[0]
    cdef Py_ssize_t symbol
    for symbol in range(first, end):
        slots[symbol] = slot_if(slots[symbol], reached[symbol])
