# The inside pass, which on `Best` values is Viterbi:
#
#     inside(A, i, j) = sum of  the weight of the tag A at position i           if j = i + 1
#                               w(A -> B) inside(B, i, j)
#                               w(A -> B C) inside(B, i, k) inside(C, k, j)     for i < k < j
#
# Rows are filled from the last to the first, and within a row the split point k moves right.
# Once the cell (i, k) is final, each of its B meets the rules that wait at k, and one vector
# operation adds the third line for every j at once. That is `add_binary`, the hottest loop.

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memset

from pcfgfast._passes.bits cimport without_lowest
from pcfgfast._passes.brackets cimport CROSSING, FREE
from pcfgfast._passes.processor cimport OVERFLOWED, fp_raised, lowest_bit
from pcfgfast._passes.rows.blocks cimport add_product, last_block
from pcfgfast._passes.rows.brackets cimport clear_cell, require_labels
from pcfgfast._passes.rows.chart cimport RowChart, RowGrammar, RuleSet, Use, Uses, layer_at
from pcfgfast._passes.rows.filters cimport (
    drop_unreached, hook_uses, list_live_groups, list_row_groups, mark_parents, stop_waiting,
    unary_uses,
)
from pcfgfast._passes.scaling cimport gain_for
from pcfgfast._passes.semiring cimport (
    Bound, Scaled, Value, cost, fill, floored, plus, rule_weights, term_weight, times, zero,
)
from pcfgfast._passes.text cimport Position, position_at


cdef inline void add_terms(
    Value* cell, double floor, RowGrammar g, RowChart chart, Py_ssize_t i
) noexcept nogil:
    cdef const Position* position = position_at(chart.sentence, i)
    cdef const int32_t* slots = chart.slots_of(g, i)
    cdef Py_ssize_t k, symbol
    for k in range(position.count):
        symbol = g.base[position.terms[k].tag]
        if slots[symbol] >= 0:
            cell[slots[symbol]] = floored(term_weight(cell, g.weights, position, k), floor)
            chart.reached[symbol] = True


cdef inline void add_unary(Value* cell, double floor, RowGrammar g, Uses uses) noexcept nogil:
    cdef const Value* weights = rule_weights(cell, g.weights)
    cdef Value weight
    cdef Use use
    for use in uses.first[:uses.count]:
        weight = floored(weights[use.rule], floor)
        cell[use.parent] = plus(cell[use.parent], times(weight, cell[use.child]))


cdef inline int add_binary(
    Value* inside, double floor, RowGrammar g, RowChart chart, Py_ssize_t i, Py_ssize_t k,
    Py_ssize_t n_groups,
) except -1 nogil:
    """inside(A, i, j) += w(A -> B C) inside(B, i, k) inside(C, k, j), for all rules and all j."""
    cdef const Value* lefts = inside + chart.cell(i, k)  # inside(., i, k)
    cdef Value* parents = inside + chart.row_start[i]  # inside(., i, .)
    cdef const Value* rights = inside + chart.row_start[k]  # inside(., k, .)
    cdef const Value* weights = rule_weights(inside, g.weights)
    cdef const int32_t* parent_slots = chart.slots_of(g, i)
    cdef const int32_t* right_slots = chart.slots_of(g, k)
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef uint64_t* applied = &chart.applied[0]
    cdef Py_ssize_t rule, first, length = chart.n - k
    cdef Value left, factor
    cdef Value* target
    cdef const Value* source
    cdef RuleSet group
    n_groups = list_live_groups(lefts, g, chart, k, n_groups)
    for group in chart.live_groups(g)[:n_groups]:  # for each B
        applied[group.index] |= group.rules
        left, first = lefts[group.left_slot], group.is_narrow * last_block(inside, length)
        while group.rules:  # for each A -> B C
            rule = group.first + <Py_ssize_t>lowest_bit(group.rules)
            group.rules = without_lowest(group.rules)
            target = parents + first + parent_slots[parent[rule]]
            source = rights + first + right_slots[right[rule]]
            factor = floored(times(floored(weights[rule], floor), left), floor)
            add_product(target, factor, source, length - first)  # for each j
    return chart.watch.spend(cost(inside, 16 * (n_groups + 1) * (length + 32)))


cdef inline int add_hooks(
    Value* row, double floor, RowGrammar g, RowChart chart, Py_ssize_t i
) except -1 nogil:
    """inside(H, i, j) += w(H -> C) inside(C, i, j), for the hooks H and all j."""
    cdef const Value* weights = rule_weights(row, g.weights)
    cdef const int32_t* parent = &g.parent[0]
    cdef uint8_t* reached = &chart.reached[0]
    cdef Py_ssize_t length = chart.n - i
    cdef Uses uses = hook_uses(g, chart, i)
    cdef Use use
    for use in uses.first[:uses.count]:
        add_product(row + use.parent, floored(weights[use.rule], floor), row + use.child, length)
        reached[parent[use.rule]] = True
    return chart.watch.spend(cost(row, uses.count * (length + 32)))


cdef inline double choose_gain(const Scaled* row, RowChart chart, Py_ssize_t i) noexcept nogil:
    """By the row's widest span that has a value."""
    cdef Py_ssize_t d, m, length = chart.vector_length(i)
    cdef double largest = 0
    for d in range(chart.n - i):
        for m in range(chart.row_size(i) // length):
            largest = max(largest, row[m * length + d].value)
        if largest > 0:
            return gain_for(largest, 64)
    return 1


cdef inline void rescale(
    Scaled* row, Scaled* layers, double floor, RowGrammar g, RowChart chart, Py_ssize_t i
) noexcept nogil:
    """Row i has all the values so far that cover position i. An upper bound keeps the old gains."""
    cdef Py_ssize_t d, j, bracket
    if floor == 0:
        chart.gain[i] = choose_gain(row, chart, i)
    cdef double gain = chart.gain[i]
    if gain == 1:
        return
    for d in range(chart.row_size(i)):
        row[d].value = row[d].value * gain + floor
    for j in range(i + 1, chart.n + 1):
        bracket = chart.bracket_at(i, j)
        if bracket >= 0:
            for d in range(layer_at(g, chart, bracket, 0), layer_at(g, chart, bracket + 1, 0)):
                layers[d].value = layers[d].value * gain + floor


cdef inline int fill_row(
    Value* inside, Value* layers, double floor, RowGrammar g, RowChart chart, Py_ssize_t i
) except -1 nogil:
    cdef Value* row = inside + chart.row_start[i]
    cdef Value* cell
    cdef Py_ssize_t k, n_groups, n_wide_groups
    cdef Uses unary = unary_uses(g, chart, i)
    n_groups, n_wide_groups = list_row_groups(g, chart, i)
    fill(row, floored(zero(row), floor), chart.row_size(i))
    memset(&chart.reached[0], False, g.n_symbols)
    memset(&chart.applied[0], 0, g.n_groups * sizeof(uint64_t))

    add_terms(inside + chart.cell(i, i + 1), floor, g, chart, i)
    for k in range(i + 1, chart.n + 1):
        cell = inside + chart.cell(i, k)
        if Value is not Bound:  # which is never given brackets
            if chart.bracket_at(i, k) == CROSSING:
                clear_cell(cell, chart, i)
                continue
        add_unary(cell, floor, g, unary)
        if Value is not Bound:
            if chart.bracket_at(i, k) != FREE:
                require_labels(cell, layers, floor, g, chart, i, chart.bracket_at(i, k))
        chart.watch.spend(cost(row, 8 * unary.count) + 8 * n_groups)
        if k < chart.n:
            add_binary(inside, floor, g, chart, i, k, n_groups if k == i + 1 else n_wide_groups)

    if Value is Scaled:
        rescale(row, layers, floor, g, chart, i)
    mark_parents(g, chart, n_groups, unary)
    # The bases of unary cycles stay, because they hold the outside values of the cycles' symbols.
    drop_unreached(g, chart, i, 0, g.first_base_symbol)
    if i > 0:
        add_hooks(row, floor, g, chart, i)
        drop_unreached(g, chart, i, g.first_hook_symbol, g.n_symbols)
        stop_waiting(g, chart, i)
    return chart.watch.spend(8 * (g.n_rules + chart.row_size(i)))


cdef inline int fill_inside(
    Value* inside, double floor, RowGrammar g, RowChart chart
) except -1 nogil:
    """Into the chart's memory for inside values, or for an upper bound into that for outside."""
    cdef Value* layers = NULL
    cdef Py_ssize_t i
    if chart.layers is not None:
        layers = <Value*>(
            &chart.layers.inside[0] if <char*>inside == chart.inside.data
            else &chart.layers.outside[0]
        )
    for i in range(chart.n - 1, -1, -1):
        fill_row(inside, layers, floor, g, chart, i)
        if Value is Scaled:
            if fp_raised() & OVERFLOWED:
                break
    return 0


cdef inline double at_root(const Value* inside, RowGrammar g, RowChart chart) noexcept nogil:
    return inside[chart.slots[g.start]].value if chart.slots[g.start] >= 0 else zero(inside).value
