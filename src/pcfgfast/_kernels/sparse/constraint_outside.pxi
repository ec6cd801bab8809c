# The layers of `constraint.pxi`, run backwards. For each link A -> B where A's label is not needed,
#
#     outside(B, needed) += outside(A, needed) w(A -> B)
#     count(A -> B)      += outside(A, needed) w(A -> B) inside(B, needed)
#
# Needs
#   semiring.pxi: Summing, as_number, cost, plus, times, zero
#   vectors.pxi: fill
#   grammar.pxi: Rules
#   rows.pxi: Rows
#   constraint.pxi: all_needed, layer_at, read_cell, still_needed, write_cell

cdef bint sweep_down(
    Summing* ring, Rules g, Rows c, Py_ssize_t bracket, Py_ssize_t needed, double* arriving
) noexcept nogil:
    """Move what is `arriving` at each parent into its outside value, and on to its children."""
    cdef const double* inside = &c.given.inside[layer_at(g, c, bracket, needed)]
    cdef double* outside = &c.given.outside[layer_at(g, c, bracket, needed)]
    cdef Py_ssize_t m, link, parent, child
    cdef double share, around
    cdef bint changed = False
    for m in range(g.link_parent.shape[0] - 1, -1, -1):
        parent = g.link_parent[m]
        share = arriving[parent]
        if inside[parent] == zero(ring) and c.entries != GAPS:
            continue
        if not plus(ring, outside[parent], share) > outside[parent]:
            continue
        if still_needed(g, c, bracket, needed, parent) != needed:
            continue
        outside[parent], arriving[parent] = plus(ring, outside[parent], share), zero(ring)
        for link in range(g.parent_links[m], g.parent_links[m + 1]):
            child, around = g.link_child[link], times(ring, share, ring.weights[g.n_rules + link])
            arriving[child] = plus(ring, arriving[child], around)
            c.counts[g.n_rules + link] += as_number(ring, times(ring, around, inside[child]))
        changed = True
    return changed


cdef int spread_labels(
    Summing* ring, Rules g, Rows c, Py_ssize_t i, Py_ssize_t bracket, double* cell
) except -1 nogil:
    """Take the outside values in `cell` from the last layer down to layer 0."""
    cdef double* layers = &c.given.outside[0]
    cdef double* arriving = &c.given.arriving[0]
    cdef Py_ssize_t needed, rest, symbol, size = g.first_base_symbol
    fill(layers + layer_at(g, c, bracket, 0), zero(ring), size * (all_needed(c, bracket) + 1))
    read_cell(ring, g, c, i, cell, layers + layer_at(g, c, bracket, all_needed(c, bracket)))
    for needed in range(all_needed(c, bracket), 0, -1):
        memcpy(arriving, layers + layer_at(g, c, bracket, needed), size * sizeof(double))
        fill(layers + layer_at(g, c, bracket, needed), zero(ring), size)
        while sweep_down(ring, g, c, bracket, needed, arriving):
            c.watch.spend(cost(ring, 16 * g.n_links))
        for symbol in range(size):
            rest = still_needed(g, c, bracket, needed, symbol)
            if rest != needed:
                rest = layer_at(g, c, bracket, rest) + symbol
                layers[rest] = plus(ring, layers[rest], arriving[symbol])
    write_cell(g, c, i, cell, layers + layer_at(g, c, bracket, 0))
    return 0
