# Given brackets.
#
# A cell that crosses a bracket is zero. The nodes over a bracket's own span form a chain of links,
# in which each of the bracket's labels must occur. For each set of labels that are still `needed`,
# the cell has a layer of values; layer 0 is the cell as it would be without the bracket, and
#
#     inside(A, needed) = inside(A, needed less A's label)          if A's label is needed
#                         sum of w(A -> B) inside(B, needed)        if not
#
# Links may form cycles, so they are swept, children first, until nothing changes. The outside pass
# runs this backwards. For each link A -> B where A's label is not needed,
#
#     outside(B, needed) += outside(A, needed) w(A -> B)
#     count(A -> B)      += outside(A, needed) w(A -> B) inside(B, needed)

from libc.stdint cimport int32_t
from libc.string cimport memcpy

from pcfgfast._passes.rows.chart cimport (
    GAPS, RowChart, RowGrammar, all_needed, layer_at, still_needed,
)
from pcfgfast._passes.semiring cimport (
    Best, Exact, Sum, as_number, cost, fill, floored, is_positive, plus, rule_weights, times, zero,
)


cdef inline void clear_cell(Exact* cell, RowChart chart, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t m, length = chart.vector_length(i)
    for m in range(chart.row_size(i) // length):
        cell[m * length] = zero(cell)


cdef inline void read_cell(
    const Exact* cell, Exact* layer, RowGrammar g, RowChart chart, Py_ssize_t i
) noexcept nogil:
    cdef const int32_t* slots = chart.slots_of(g, i)
    cdef Py_ssize_t symbol
    for symbol in range(g.first_base_symbol):
        layer[symbol] = zero(cell)
        if slots[symbol] >= 0:
            layer[symbol] = cell[slots[symbol]]


cdef inline void write_cell(
    Exact* cell, const Exact* layer, RowGrammar g, RowChart chart, Py_ssize_t i
) noexcept nogil:
    cdef const int32_t* slots = chart.slots_of(g, i)
    cdef Py_ssize_t symbol
    for symbol in range(g.first_base_symbol):
        if slots[symbol] >= 0:
            cell[slots[symbol]] = layer[symbol]


cdef inline void show_layer(
    Exact* cell, RowGrammar g, RowChart chart, Py_ssize_t i, Py_ssize_t bracket, Py_ssize_t needed
) noexcept nogil:
    """Put one layer of inside values into the bracket's cell."""
    write_cell(cell, <Exact*>&chart.layers.inside[layer_at(g, chart, bracket, needed)], g, chart, i)


cdef inline bint sweep_up(
    Exact* layers, double floor, RowGrammar g, RowChart chart, Py_ssize_t bracket, Py_ssize_t needed
) noexcept nogil:
    """Return whether anything changed."""
    cdef const Exact* weights = rule_weights(layers, g.weights) + g.n_rules
    cdef Py_ssize_t m, link, parent, best = 0, first = layer_at(g, chart, bracket, needed)
    cdef Exact total, term
    cdef double margin = 0
    cdef bint changed = False
    if Exact is Best:
        margin = 1e-12  # a cycle of weight one must not improve on itself by rounding
    for m in range(g.link_parent.shape[0]):
        parent, total = g.link_parent[m], zero(layers)
        if still_needed(g, chart, bracket, needed, parent) != needed:
            continue
        for link in range(g.parent_links[m], g.parent_links[m + 1]):
            term = times(floored(weights[link], floor), layers[first + g.link_child[link]])
            term = floored(term, floor)
            best = link if term.value > total.value else best
            total = plus(total, term)
        if total.value > layers[first + parent].value + margin:
            layers[first + parent], chart.layers.best_link[first + parent] = total, best
            changed = True
    return changed


cdef inline int require_labels(
    Exact* cell, Exact* layers, double floor, RowGrammar g, RowChart chart, Py_ssize_t i,
    Py_ssize_t bracket,
) except -1 nogil:
    """Take the inside values in `cell` from layer 0 up to the last layer."""
    cdef Py_ssize_t needed, rest, symbol, last = all_needed(chart, bracket)
    cdef Exact* layer
    read_cell(cell, layers + layer_at(g, chart, bracket, 0), g, chart, i)
    for needed in range(1, last + 1):
        layer = layers + layer_at(g, chart, bracket, needed)
        for symbol in range(g.first_base_symbol):
            rest = still_needed(g, chart, bracket, needed, symbol)
            layer[symbol] = zero(cell)
            if rest != needed:
                layer[symbol] = layers[layer_at(g, chart, bracket, rest) + symbol]
        while sweep_up(layers, floor, g, chart, bracket, needed):
            chart.watch.spend(cost(cell, 16 * g.n_links))
    write_cell(cell, layers + layer_at(g, chart, bracket, last), g, chart, i)
    return 0


cdef inline bint sweep_down(
    Sum* arriving, RowGrammar g, RowChart chart, Py_ssize_t bracket, Py_ssize_t needed
) noexcept nogil:
    """Move what is `arriving` at each parent into its outside value, and on to its children."""
    cdef const Sum* weights = rule_weights(arriving, g.weights) + g.n_rules
    cdef const Sum* inside = <Sum*>&chart.layers.inside[layer_at(g, chart, bracket, needed)]
    cdef Sum* outside = <Sum*>&chart.layers.outside[layer_at(g, chart, bracket, needed)]
    cdef Py_ssize_t m, link, parent, child
    cdef Sum share, around
    cdef bint changed = False
    for m in range(g.link_parent.shape[0] - 1, -1, -1):
        parent = g.link_parent[m]
        share = arriving[parent]
        if not is_positive(inside[parent]) and chart.coverage != GAPS:
            continue
        if not plus(outside[parent], share).value > outside[parent].value:
            continue
        if still_needed(g, chart, bracket, needed, parent) != needed:
            continue
        outside[parent], arriving[parent] = plus(outside[parent], share), zero(arriving)
        for link in range(g.parent_links[m], g.parent_links[m + 1]):
            child, around = g.link_child[link], times(share, weights[link])
            arriving[child] = plus(arriving[child], around)
            chart.counts[g.n_rules + link] += as_number(times(around, inside[child]))
        changed = True
    return changed


cdef inline int spread_labels(
    Sum* cell, RowGrammar g, RowChart chart, Py_ssize_t i, Py_ssize_t bracket
) except -1 nogil:
    """Take the outside values in `cell` from the last layer down to layer 0."""
    cdef Sum* layers = <Sum*>&chart.layers.outside[layer_at(g, chart, bracket, 0)]
    cdef Sum* arriving = <Sum*>&chart.layers.arriving[0]
    cdef Py_ssize_t needed, rest, symbol
    cdef Py_ssize_t size = g.first_base_symbol, last = all_needed(chart, bracket)
    fill(layers, zero(cell), size * (last + 1))
    read_cell(cell, layers + last * size, g, chart, i)
    for needed in range(last, 0, -1):
        memcpy(arriving, layers + needed * size, size * sizeof(Sum))
        fill(layers + needed * size, zero(cell), size)
        while sweep_down(arriving, g, chart, bracket, needed):
            chart.watch.spend(cost(cell, 16 * g.n_links))
        for symbol in range(size):
            rest = still_needed(g, chart, bracket, needed, symbol)
            if rest != needed:
                layers[rest * size + symbol] = plus(layers[rest * size + symbol], arriving[symbol])
    write_cell(cell, layers, g, chart, i)
    return 0
