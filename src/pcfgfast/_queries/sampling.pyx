"""Derivations drawn from the top down. A node takes the first of its edges at which their shares of
its inside value add up to a random number, so it seldom looks at all of them.
"""

from libc.math cimport exp

from pcfgfast._passes.table cimport Splits, Table, split_at
from pcfgfast._queries.hypergraph cimport Edge, Hypergraph, Node, Productions


cdef Edge draw_edge(Hypergraph graph, Node node, double rest) noexcept:
    cdef Productions g = graph.g
    cdef Table inside = graph.inside
    cdef Edge last = Edge(0, -1, -1)  # which takes what rounding leaves over
    cdef Py_ssize_t m, place, k, rule, first, end, n_others
    cdef Splits splits
    cdef double left, right, share, whole
    first, end = graph.splitting_rules(node)
    whole = inside.stored_in(0, node.symbol, node.i, node.j) if first < end else 0
    for m in range(first, end):
        rule = g.by_parent[m]
        splits = graph.splits(node, rule)
        for place in range(splits.first, splits.end):
            k = split_at(splits, place)
            left = inside.at(g.left[rule], node.i, k)
            if left == inside.nothing:
                continue
            right = inside.at(g.right[rule], k, node.j)
            if right == inside.nothing:
                continue
            share = inside.share(g.logs[rule], g.weights[rule], left, right, whole)
            if share > 0:
                last, rest = Edge(0, rule, k), rest - share
                if rest < 0:
                    return last
    n_others = graph.list_others(node)
    whole = graph.same_span(node.symbol, node) if n_others > 1 else 0
    for m in range(n_others - 1):
        rest -= exp(graph.others()[m].score - whole)
        if rest < 0:
            return graph.others()[m]
    return graph.others()[n_others - 1] if n_others else last


def draw(Hypergraph graph not None, random, Py_ssize_t most_rules):
    """A log weight, and the user's rules as a leftmost derivation. It stops past `most_rules`."""
    cdef bytearray memory = bytearray(64 * sizeof(Node))
    cdef Node* stack = <Node*><char*>memory
    cdef Node[2] children
    cdef Py_ssize_t m, size = 1
    cdef double total = 0, lost = 0, weight, term, before
    cdef list rules = []
    cdef Edge edge
    stack[0] = graph.root
    while size and len(rules) <= most_rules:
        size -= 1
        edge = draw_edge(graph, stack[size], random())
        if edge.rule < graph.g.n_user_rules:
            rules.append(edge.rule)
        if graph.leaves is not None and graph.is_leaf(stack[size], edge.rule):
            graph.add_leaf(rules, stack[size], edge.rule, 0)
        weight = edge.score if graph.g.left[edge.rule] < 0 else graph.g.logs[edge.rule]
        if edge.rule < graph.g.n_user_rules or weight:
            term, before = weight - lost, total  # Kahan's sum
            total += term
            lost = (total - before) - term
        if (size + 2) * <Py_ssize_t>sizeof(Node) > len(memory):
            memory = memory * 2
            stack = <Node*><char*>memory
        for m in range(graph.children(stack[size], edge.rule, edge.split, children) - 1, -1, -1):
            stack[size], size = children[m], size + 1
    return total, rules
