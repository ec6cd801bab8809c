"""Reads the best tree off a Viterbi chart.

The chart keeps no back pointers: finding the best rule again at the few nodes of one tree costs far
less than storing one for every entry.

    choice(A, i, j) = argmax over A -> B C and k of  w(A -> B C) best(B, i, k) best(C, k, j)
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from pcfgfast._passes.rows.chart cimport Node, all_needed, layer_at, still_needed
from pcfgfast._passes.rows.steps cimport LEAF, Choice, has_hook, right_child, take_step, term_of
from pcfgfast._passes.text cimport Term


cdef inline double best_at(
    RowGrammar g, RowChart chart, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    cdef int32_t slot = chart.slots_of(g, i)[symbol]
    return (<double*>chart.inside.data)[chart.cell(i, j) + slot] if slot >= 0 else -INFINITY


cdef inline void consider(Choice* best, double score, int32_t rule, int32_t split) noexcept nogil:
    if score > best.score:
        best[0] = Choice(score, rule, split)


cdef Choice best_rule(RowGrammar g, RowChart chart, Node node) noexcept nogil:
    cdef const Term* term = term_of(g, chart.sentence, node)
    cdef Choice best = Choice(term.log if term else -INFINITY, LEAF, node.j)
    cdef Py_ssize_t m, k, rule, left, i = node.i, j = node.j
    cdef double score
    for m in range(g.parent_rules[node.symbol], g.parent_rules[node.symbol + 1]):
        rule = g.by_parent[m]
        left = g.left[rule]
        if chart.slots_of(g, i)[left] < 0:
            continue
        if g.right[rule] < 0:
            consider(&best, g.weights.logs[rule] + best_at(g, chart, left, i, j), rule, j)
            continue
        for k in range(i + 1, min(j, i + 2) if g.one_word[left] else j):
            score = g.weights.logs[rule] + best_at(g, chart, left, i, k)
            if score > -INFINITY:
                consider(&best, score + best_at(g, chart, g.right[rule], k, j), rule, k)
    return best


cdef int32_t follow_links(RowGrammar g, RowChart chart, Answers answers, Node node) except -1 nogil:
    """Go down from the top of a bracket to the symbol where all its labels have been seen."""
    cdef Py_ssize_t link, symbol, bracket = chart.bracket_at(node.i, node.j)
    cdef Py_ssize_t needed = all_needed(chart, bracket)
    while True:
        needed = still_needed(g, chart, bracket, needed, node.symbol)
        if not needed:
            break
        link = chart.layers.best_link[layer_at(g, chart, bracket, needed) + node.symbol]
        answers.add_step(g.source[g.n_rules + link])
        node.symbol = g.link_child[link]
    # The rest of the chain is chosen from the cell as it would be without the bracket.
    cdef const double* layer = &chart.layers.inside[layer_at(g, chart, bracket, 0)]
    cdef double* cell = <double*>chart.inside.data + chart.cell(node.i, node.j)
    cdef const int32_t* slots = chart.slots_of(g, node.i)
    for symbol in range(g.first_base_symbol):
        if slots[symbol] >= 0:
            cell[slots[symbol]] = layer[symbol]
    return node.symbol


cdef int backtrace(RowGrammar g, RowChart chart, Answers answers) except -1 nogil:
    cdef Node* bottom = <Node*>&chart.agenda[0]
    cdef Node* top = bottom + 1
    cdef Node node = Node(0, 0, 0)
    cdef Choice choice, at_hook
    cdef bint is_new_span
    bottom[0] = Node(g.start, 0, chart.n)
    while top > bottom:
        top -= 1
        is_new_span, node = top.i != node.i or top.j != node.j, top[0]
        if is_new_span and chart.bracket_at(node.i, node.j) >= 0:
            node.symbol = follow_links(g, chart, answers, node)
        choice = at_hook = best_rule(g, chart, node)
        if has_hook(g, choice):
            at_hook = best_rule(g, chart, right_child(g, node, choice))
        top = take_step(g, chart.sentence, answers, top, node, choice, at_hook)
    return 0
