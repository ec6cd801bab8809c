# Reads the best derivation off a chart, from the `best_rule` of each node.
#
# Needs
#   semiring.pxi: Best, value_t
#   grammar.pxi: Rules
#   rows.pxi: Rows
#   constraint.pxi: all_needed, bracket_at, layer_at, still_needed, write_cell
#   steps.pxi: Choice, Steps
#   best_rule.pxi: best_rule

cdef int32_t follow_links(
    Rules g, Rows c, Steps steps, int32_t symbol, Py_ssize_t i, Py_ssize_t j
) except -1 nogil:
    """Go down from the top of a bracket to where all its labels have been seen."""
    cdef Py_ssize_t link, bracket = bracket_at(c, i, j)
    cdef Py_ssize_t needed = still_needed(g, c, bracket, all_needed(c, bracket), symbol)
    while needed:
        link = c.given.best_link[layer_at(g, c, bracket, needed) + symbol]
        steps.append(g.n_rules + link)
        symbol = g.link_child[link]
        needed = still_needed(g, c, bracket, needed, symbol)
    cdef value_t* cell = &c.inside[c.row_start[i] + c.n - j]
    write_cell(g, c, i, cell, &c.given.inside[layer_at(g, c, bracket, 0)])
    return symbol


cdef inline int32_t* push(int32_t* top, int32_t symbol, int32_t i, int32_t j) noexcept nogil:
    top[0], top[1], top[2] = symbol, i, j
    return top + 3


cdef int backtrace(Best* ring, Rules g, Rows c, Steps steps) except -1 nogil:
    cdef int32_t* bottom = &c.agenda[0]
    cdef int32_t* top = push(bottom, g.start, 0, c.n)
    cdef int32_t i = 0, j = 0, k, rule, left, right
    cdef Choice choice
    while top > bottom:
        top -= 3
        if (top[1] != i or top[2] != j) and bracket_at(c, top[1], top[2]) >= 0:
            top[0] = follow_links(g, c, steps, top[0], top[1], top[2])
        i, j = top[1], top[2]
        choice = best_rule(ring, g, c, top[0], i, j)
        rule, k = choice.rule, choice.split
        left, right = g.left[rule], g.right[rule]
        if right >= g.first_hook_symbol:  # the hook's own rule is the one that stands for both
            rule = best_rule(ring, g, c, right, k, j).rule
            right = g.left[rule]
        steps.append(rule)
        if right < 0:
            if left >= 0:
                top = push(top, left, i, j)
        elif g.mirrored:
            top = push(push(top, left, i, k), right, k, j)
        else:
            top = push(push(top, right, k, j), left, i, k)
    return 0
