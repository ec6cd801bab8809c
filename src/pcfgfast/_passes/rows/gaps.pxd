# The outside values of all entries, also of those without an inside value. As in `outside.pxd`,
#
#     outside(B, i, k) += outside(A, i, j) w(A -> B C) inside(C, k, j)
#     outside(C, k, j) += outside(A, i, j) w(A -> B C) inside(B, i, k)
#
# but the first line runs wherever C has a value, and the second wherever B has one. `chart` is a
# COMPLETE inside chart. `gaps` has slots of its own, and keeps the outside values as its `inside`.

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memset

from pcfgfast._passes.bits cimport without_lowest
from pcfgfast._passes.brackets cimport CROSSING, FREE
from pcfgfast._passes.processor cimport lowest_bit
from pcfgfast._passes.rows.blocks cimport add_product, dot, last_block
from pcfgfast._passes.rows.brackets cimport clear_cell, spread_labels
from pcfgfast._passes.rows.chart cimport RowChart, RowGrammar, RuleSet, Uses
from pcfgfast._passes.rows.filters cimport list_row_groups, unary_uses
from pcfgfast._passes.rows.outside cimport spread_hooks, spread_unary
from pcfgfast._passes.rows.plan cimport with_slots
from pcfgfast._passes.semiring cimport Sum, cost, fill, is_positive, plus, rule_weights, times, zero


cdef inline int spread_to_children(
    Sum* outside, RowGrammar g, RowChart chart, RowChart gaps, Py_ssize_t i, Py_ssize_t k,
    Py_ssize_t n_groups,
) except -1 nogil:
    cdef const Sum* left_in = <Sum*>chart.inside.data + chart.cell(i, k)
    cdef Sum* left_out = outside + gaps.cell(i, k)
    cdef const Sum* right_in = <Sum*>chart.inside.data + chart.row_start[k]
    cdef Sum* right_out = outside + gaps.row_start[k]
    cdef const Sum* parent_out = outside + gaps.row_start[i]
    cdef const Sum* weights = rule_weights(outside, g.weights)
    cdef const int32_t* parent_slots = gaps.slots_of(g, i)
    cdef const int32_t* in_slots = chart.slots_of(g, k)
    cdef const int32_t* out_slots = gaps.slots_of(g, k)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef Py_ssize_t rule, slot, first, length = chart.n - k, work = n_groups
    cdef Sum around, total
    cdef uint64_t rules
    cdef RuleSet group
    for group in gaps.row_groups()[:n_groups]:
        rules, total = group.rules & chart.waiting[k * g.n_groups + group.index], zero(outside)
        first = group.is_narrow * last_block(outside, length)
        while rules:
            rule, rules = group.first + <Py_ssize_t>lowest_bit(rules), without_lowest(rules)
            around = dot(
                parent_out + first + parent_slots[parent[rule]],
                right_in + first + in_slots[right[rule]], length - first,
            )
            total, work = plus(total, times(weights[rule], around)), work + 1
        left_out[group.left_slot] = plus(left_out[group.left_slot], total)

        slot = chart.slots_of(g, i)[g.group_left[group.index]]
        rules = group.rules if slot >= 0 and is_positive(left_in[slot]) else 0
        first = first if gaps.only_word_gaps else 0
        while rules:
            rule, rules = group.first + <Py_ssize_t>lowest_bit(rules), without_lowest(rules)
            add_product(
                right_out + first + out_slots[right[rule]], times(weights[rule], left_in[slot]),
                parent_out + first + parent_slots[parent[rule]], length - first,
            )
            work += 1
    return chart.watch.spend(cost(outside, work * (length + 32)))


cdef inline void drop_empty_vectors(
    const Sum* row, RowGrammar g, RowChart gaps, Py_ssize_t i
) noexcept nogil:
    """A symbol that is never a left child has all its values from the rows before."""
    cdef int32_t* slots = gaps.slots_of(g, i)
    cdef uint64_t* usable = &gaps.usable[i * g.n_groups]
    cdef Py_ssize_t symbol, d, group
    for symbol in range(g.n_symbols):
        if slots[symbol] >= 0 and not g.is_corner[symbol]:
            for d in range(gaps.n - i):
                if is_positive(row[slots[symbol] + d]):
                    break
            else:
                slots[symbol] = -1
    for group in range(g.n_groups):
        usable[group] = with_slots(usable[group], &g.parent[g.group_rules[group]], slots)


cdef inline int fill_gap_row(
    Sum* outside, RowGrammar g, RowChart chart, RowChart gaps, Py_ssize_t i
) except -1 nogil:
    cdef Sum* row = outside + gaps.row_start[i]
    cdef Sum* cell
    cdef Py_ssize_t k
    spread_hooks(row, <Sum*>NULL, g, gaps, i)
    drop_empty_vectors(row, g, gaps, i)
    cdef Uses unary = unary_uses(g, gaps, i)
    cdef Py_ssize_t n_groups, n_wide_groups
    n_groups, n_wide_groups = list_row_groups(g, gaps, i)
    if not gaps.only_word_gaps:
        n_wide_groups = n_groups
    for k in range(chart.n, i, -1):
        cell = outside + gaps.cell(i, k)
        if chart.bracket_at(i, k) == CROSSING:
            clear_cell(cell, gaps, i)
            continue
        if k < chart.n:
            spread_to_children(
                outside, g, chart, gaps, i, k, n_groups if k == i + 1 else n_wide_groups
            )
        if chart.bracket_at(i, k) != FREE:
            spread_labels(cell, g, gaps, i, chart.bracket_at(i, k))
        spread_unary(cell, <Sum*>NULL, g, gaps, unary)
    return 0


cdef inline int fill_gaps(
    Sum* outside, double one, RowGrammar g, RowChart chart, RowChart gaps
) except -1 nogil:
    cdef Py_ssize_t i
    fill(outside, zero(outside), gaps.row_start[chart.n])
    memset(&gaps.counts[g.n_rules], 0, g.n_links * sizeof(double))  # `spread_labels` adds to them
    outside[gaps.slots[g.start]].value = one
    for i in range(chart.n):
        fill_gap_row(outside, g, chart, gaps, i)
    return 0
