# Given tags and brackets. `_engine/spans.py` builds the arrays.
#
# A cell that crosses a bracket is zero. The nodes over a bracket's own span form a chain of links,
# in which each of the bracket's labels must occur. For each set of labels that are still `needed`,
# the cell has a layer of values; layer 0 is the cell as it would be without the bracket, and
#
#     inside(A, needed) = inside(A, needed less A's label)          if A's label is needed
#                         sum of w(A -> B) inside(B, needed)        if not
#
# Links may form cycles, so they are swept, children first, until nothing changes.
#
# Needs
#   semiring.pxi: Best, Semiring, cost, floored, plus, times, value_t, zero
#   vectors.pxi: padded
#   grammar.pxi: Rules
#   rows.pxi: Rows

cdef inline int32_t bracket_at(Rows c, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """The number of the span's bracket, or FREE or CROSSING."""
    return FREE if c.given is None else c.given.cells[i, j]


cdef inline bint can_emit(Rules g, Rows c, Py_ssize_t i, Py_ssize_t rule) noexcept nogil:
    if c.slots[i * g.n_symbols + g.parent[rule]] < 0:
        return False
    return c.given is None or g.fits_tag(rule, c.given.tags[i])


cdef inline Py_ssize_t all_needed(Rows c, Py_ssize_t bracket) noexcept nogil:
    return c.given.first_layer[bracket + 1] - c.given.first_layer[bracket] - 1


cdef inline Py_ssize_t still_needed(
    Rules g, Rows c, Py_ssize_t bracket, Py_ssize_t needed, Py_ssize_t symbol
) noexcept nogil:
    cdef Py_ssize_t bit = 0
    while g.labels[symbol] >= 0 and needed >> bit:
        if c.given.labels[bracket, bit] in (ANY_LABEL, g.labels[symbol]):
            return needed & ~(1 << bit)
        bit += 1
    return needed


cdef inline Py_ssize_t layer_at(
    Rules g, Rows c, Py_ssize_t bracket, Py_ssize_t needed
) noexcept nogil:
    return (c.given.first_layer[bracket] + needed) * g.first_base_symbol


cdef void clear_cell(Semiring* ring, Rows c, value_t* cell, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t m
    for m in range(c.n_vectors(i)):
        cell[m * padded(c.n - i)] = zero(ring)


cdef void read_cell(
    Semiring* ring, Rules g, Rows c, Py_ssize_t i, const value_t* cell, value_t* layer
) noexcept nogil:
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef Py_ssize_t symbol
    for symbol in range(g.first_base_symbol):
        layer[symbol] = cell[slots[symbol]] if slots[symbol] >= 0 else zero(ring)


cdef void write_cell(
    Rules g, Rows c, Py_ssize_t i, value_t* cell, const value_t* layer
) noexcept nogil:
    cdef const int32_t* slots = c.slots_of(g, i)
    cdef Py_ssize_t symbol
    for symbol in range(g.first_base_symbol):
        if slots[symbol] >= 0:
            cell[slots[symbol]] = layer[symbol]


cdef bint sweep_up(
    Semiring* ring, Rules g, Rows c, Py_ssize_t bracket, Py_ssize_t needed, value_t* layers
) noexcept nogil:
    cdef Py_ssize_t m, link, parent, best = 0, first = layer_at(g, c, bracket, needed)
    cdef value_t value, term
    cdef double margin = 0
    cdef bint changed = False
    if Semiring is Best:
        margin = 1e-12  # a cycle of weight one must not improve on itself by rounding
    for m in range(g.link_parent.shape[0]):
        parent, value = g.link_parent[m], zero(ring)
        if still_needed(g, c, bracket, needed, parent) != needed:
            continue
        for link in range(g.parent_links[m], g.parent_links[m + 1]):
            term = floored(ring, ring.weights[g.n_rules + link])
            term = floored(ring, times(ring, term, layers[first + g.link_child[link]]))
            best = link if term > value else best
            value = plus(ring, value, term)
        if value > layers[first + parent] + margin:
            layers[first + parent], c.given.best_link[first + parent], changed = value, best, True
    return changed


cdef int require_labels(
    Semiring* ring, Rules g, Rows c, Py_ssize_t i, Py_ssize_t bracket, value_t* cell,
    value_t* layers,
) except -1 nogil:
    cdef Py_ssize_t needed, rest, symbol
    read_cell(ring, g, c, i, cell, layers + layer_at(g, c, bracket, 0))
    for needed in range(1, all_needed(c, bracket) + 1):
        for symbol in range(g.first_base_symbol):
            rest = still_needed(g, c, bracket, needed, symbol)
            layers[layer_at(g, c, bracket, needed) + symbol] = (
                zero(ring) if rest == needed else layers[layer_at(g, c, bracket, rest) + symbol]
            )
        while sweep_up(ring, g, c, bracket, needed, layers):
            c.watch.spend(cost(ring, 16 * g.n_links))
    write_cell(g, c, i, cell, layers + layer_at(g, c, bracket, all_needed(c, bracket)))
    return 0
