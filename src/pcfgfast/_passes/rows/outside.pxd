# The outside pass and the expected counts: the inside pass run backwards. For each use of
# A -> B C over i < k < j,
#
#     outside(B, i, k) += outside(A, i, j) w inside(C, k, j)
#     outside(C, k, j) += outside(A, i, j) w inside(B, i, k)
#     count(A -> B C)  += outside(A, i, j) w inside(B, i, k) inside(C, k, j)
#
# and likewise for rules with one child. Seeded with 1 / total, the counts are expectations.

from libc.stdint cimport int32_t
from libc.string cimport memset

from pcfgfast._passes.bits cimport without_lowest
from pcfgfast._passes.brackets cimport CROSSING, FREE
from pcfgfast._passes.processor cimport lowest_bit
from pcfgfast._passes.rows.blocks cimport add_product, dot, last_block
from pcfgfast._passes.rows.brackets cimport clear_cell, show_layer, spread_labels
from pcfgfast._passes.rows.chart cimport RowChart, RowGrammar, RuleSet, Use, Uses, all_needed
from pcfgfast._passes.rows.filters cimport hook_uses, list_live_groups, list_row_groups, unary_uses
from pcfgfast._passes.semiring cimport (
    Scaled, Sum, as_number, cost, fill, plus, rule_weights, term_weight, times, zero,
)
from pcfgfast._passes.text cimport Position, position_at


cdef inline int spread_binary(
    Sum* outside, RowGrammar g, RowChart chart, Py_ssize_t i, Py_ssize_t k, Py_ssize_t n_groups
) except -1 nogil:
    cdef const Sum* left_in = <Sum*>chart.inside.data + chart.cell(i, k)
    cdef Sum* left_out = outside + chart.cell(i, k)
    cdef const Sum* right_in = <Sum*>chart.inside.data + chart.row_start[k]
    cdef Sum* right_out = outside + chart.row_start[k]
    cdef const Sum* parent_out = outside + chart.row_start[i]
    cdef const Sum* weights = rule_weights(outside, g.weights)
    cdef const int32_t* parent_slots = chart.slots_of(g, i)
    cdef const int32_t* right_slots = chart.slots_of(g, k)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef double* counts = &chart.counts[0] if chart.counts_rules else NULL
    cdef Py_ssize_t rule, first, above, beside, length = chart.n - k
    cdef Sum left, around, total
    cdef RuleSet group
    n_groups = list_live_groups(left_in, g, chart, k, n_groups)
    for group in chart.live_groups(g)[:n_groups]:  # for each B
        left, first = left_in[group.left_slot], group.is_narrow * last_block(outside, length)
        total = left_out[group.left_slot]
        while group.rules:  # for each A -> B C; `dot` and `add_product` run over j
            rule = group.first + <Py_ssize_t>lowest_bit(group.rules)
            group.rules = without_lowest(group.rules)
            above, beside = first + parent_slots[parent[rule]], first + right_slots[right[rule]]
            around = dot(parent_out + above, right_in + beside, length - first)
            around = times(weights[rule], around)
            total = plus(total, around)
            if counts:
                counts[rule] += as_number(times(around, left))
            add_product(
                right_out + beside, times(weights[rule], left), parent_out + above, length - first
            )
        left_out[group.left_slot] = total
    return chart.watch.spend(cost(outside, 32 * (n_groups + 1) * (length + 32)))


cdef inline int spread_hooks(
    Sum* outside, const Sum* inside, RowGrammar g, RowChart chart, Py_ssize_t i
) except -1 nogil:
    """In the values of row i."""
    cdef const Sum* weights = rule_weights(outside, g.weights)
    cdef Py_ssize_t length = chart.n - i
    cdef Uses uses = hook_uses(g, chart, i)
    cdef Use use
    cdef Sum around
    for use in uses.first[:uses.count]:
        if chart.counts_rules:
            around = dot(outside + use.parent, inside + use.child, length)
            chart.counts[use.rule] += as_number(times(weights[use.rule], around))
        add_product(outside + use.child, weights[use.rule], outside + use.parent, length)
    return chart.watch.spend(cost(outside, 2 * uses.count * (length + 32)))


cdef inline int spread_unary(
    Sum* outside, const Sum* inside, RowGrammar g, RowChart chart, Uses uses
) except -1 nogil:
    """In the values of one cell. The inside values are read only for counts."""
    cdef const Sum* weights = rule_weights(outside, g.weights)
    cdef double* counts = &chart.counts[0] if chart.counts_rules else NULL
    cdef const Use* use = uses.first + uses.count
    cdef Sum around
    while use > uses.first:  # parents before their children
        use -= 1
        around = times(weights[use.rule], outside[use.parent])
        outside[use.child] = plus(outside[use.child], around)
        if counts:
            counts[use.rule] += as_number(times(around, inside[use.child]))
    return chart.watch.spend(cost(outside, 16 * uses.count))


cdef inline int spread_row(
    Sum* outside, RowGrammar g, RowChart chart, Py_ssize_t i
) except -1 nogil:
    cdef Sum* inside = <Sum*>chart.inside.data
    cdef Py_ssize_t k, bracket, cell, n_groups, n_wide_groups
    if i > 0:
        spread_hooks(outside + chart.row_start[i], inside + chart.row_start[i], g, chart, i)
    cdef Uses unary = unary_uses(g, chart, i)
    n_groups, n_wide_groups = list_row_groups(g, chart, i)
    for k in range(chart.n, i, -1):
        bracket, cell = chart.bracket_at(i, k), chart.cell(i, k)
        if bracket == CROSSING:
            clear_cell(outside + cell, chart, i)
            continue
        if k < chart.n:
            spread_binary(outside, g, chart, i, k, n_groups if k == i + 1 else n_wide_groups)
        if bracket != FREE:
            spread_labels(outside + cell, g, chart, i, bracket)
            show_layer(inside + cell, g, chart, i, bracket, 0)
        spread_unary(outside + cell, inside + cell, g, chart, unary)
        if bracket != FREE:
            show_layer(inside + cell, g, chart, i, bracket, all_needed(chart, bracket))
    return chart.watch.spend(8 * (chart.n - i) * n_groups)


cdef inline int fill_outside(
    Sum* outside, double seed, RowGrammar g, RowChart chart
) except -1 nogil:
    """It also fills `chart.counts`."""
    cdef Py_ssize_t i
    fill(outside, zero(outside), chart.row_start[chart.n])
    memset(&chart.counts[0], 0, (g.n_rules + g.n_links) * sizeof(double))
    if chart.slots[g.start] >= 0:
        outside[chart.slots[g.start]].value = seed
    for i in range(chart.n):
        spread_row(outside, g, chart, i)
    return 0


cdef inline double term_count(
    const Sum* outside, RowGrammar g, RowChart chart, Py_ssize_t i, Py_ssize_t k
) noexcept nogil:
    """The expected number of uses of term k of position i."""
    cdef const Position* position = position_at(chart.sentence, i)
    cdef int32_t slot = chart.slots_of(g, i)[g.base[position.terms[k].tag]]
    cdef Sum weight = term_weight(outside, g.weights, position, k)
    if Sum is Scaled:
        weight.value *= chart.gain[i]
    return as_number(times(weight, outside[chart.cell(i, i + 1) + slot])) if slot >= 0 else 0
