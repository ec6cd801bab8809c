"""A chart as a hypergraph, for the k best trees and for samples. See `hypergraph.pxd`."""

cimport cython
from libc.math cimport INFINITY

from pcfgfast._passes.text cimport Position, Term, position_at

import numpy as np


@cython.final
cdef class Productions:
    """A binary grammar with its weights, for the best trees or for sums.

    Without a folding, words count as empty, so that every tree derives the empty sentence.
    """

    def __init__(self, binary, folding, logs, weights, empty):
        self.n_user_rules = len(binary.table)
        self.parent, self.left, self.right = binary.parent, binary.left, binary.right
        if folding is None:
            self.has_empty_rules = True
            self.kind_starts, self.by_parent = binary.grouped(np.arange(len(binary.parent)))
        else:
            self.has_empty_rules = folding.has_empty_rules
            self.labels, self.is_wide = folding.labels, folding.wide.view(np.uint8)
            self.kind_starts, self.by_parent = binary.by_parent
            self.direct = folding.direct.astype(np.int32)
        self.logs, self.weights, self.empty = logs, weights, empty
        self.most_others = 2 * np.diff(self.kind_starts[::3]).max() + 1


@cython.final
cdef class Hypergraph:
    """Of the text's first sentence. The empty sentence needs no table, text or brackets."""

    def __init__(self, Productions g not None, start, Table inside, Text text, brackets):
        self.g, self.inside, self.text, self.memory = g, inside, text, Buffer()
        self.memory.reserve(g.most_others * sizeof(Edge))
        if inside is not None:
            self.bracket_labels = brackets.padded_labels()
        self.root = self.node(start, 0, 0 if inside is None else inside.n, -1)

    cdef Py_ssize_t list_others(self, Node node) noexcept:
        cdef Productions g = self.g
        cdef const int32_t* kinds = &g.kind_starts[3 * node.symbol]
        cdef Edge* edge = self.others()
        cdef Py_ssize_t m, rule
        cdef double score
        cdef const Position* position
        cdef Term term
        if g.has_empty_rules:
            for m in range(kinds[0], kinds[1]):
                rule = g.by_parent[m]
                if g.empty[g.right[rule]] > -INFINITY:
                    score = self.same_span(g.left[rule], node) + g.empty[g.right[rule]]
                    edge = kept(edge, score + g.logs[rule], rule, node.j)
        if g.has_empty_rules and node.i < node.j:
            for m in range(kinds[0], kinds[1]):
                rule = g.by_parent[m]
                if g.empty[g.left[rule]] > -INFINITY:
                    score = g.empty[g.left[rule]] + self.same_span(g.right[rule], node)
                    edge = kept(edge, score + g.logs[rule], rule, node.i)
        for m in range(kinds[1], kinds[2]):
            rule = g.by_parent[m]
            edge = kept(edge, self.same_span(g.left[rule], node) + g.logs[rule], rule, node.j)
        if node.i == node.j:
            for m in range(kinds[2], kinds[3]):
                edge = kept(edge, g.logs[g.by_parent[m]], g.by_parent[m], node.j)
        if node.j == node.i + 1 and not node.needed:
            position = position_at(self.text.sentence(0, False), node.i)
            for term in position.terms[:position.count]:
                if term.tag == node.symbol:
                    edge = kept(edge, term.log, g.direct[term.rule], node.j)
        return edge - self.others()


cdef inline Edge* kept(Edge* edge, double score, int32_t rule, int32_t split) noexcept:
    edge[0] = Edge(score, rule, split)
    return edge + (score > -INFINITY)
