"""The k best derivations, lazily: algorithm 3 of Huang and Chiang (2005), without recursion.

Cycles do no harm. To find a node's next derivation, only the successors of its last one's
subtrees are asked for, and each of those is smaller.

An edge is (minus its score, its number in the graph's order, rule, split).
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.stdlib cimport free

from pcfgfast._passes.table cimport Splits, split_at
from pcfgfast._passes.workspace cimport List
from pcfgfast._queries.hypergraph cimport Hypergraph, Node, Productions
from pcfgfast._queries.rankings cimport Derivation, append, derivations, pop_best, push

cdef enum:
    FIRST_EDGES = 4  # that a node keeps. Most are never asked for more, and some have 100,000


@cython.final
cdef class Ranking:
    cdef Node node
    cdef list edges  # the best first; None until the node is first asked about
    cdef double score  # of its best derivation
    cdef bint has_more_edges
    cdef List found, candidates
    cdef list children  # the `Ranking`s below each edge that has been tried
    cdef bint is_exhausted

    def __dealloc__(self):
        free(self.found.data)
        free(self.candidates.data)

    cdef inline Derivation derivation(self, Py_ssize_t rank) noexcept:
        return derivations(&self.found)[rank]


@cython.final
cdef class BestDerivations:
    cdef Hypergraph graph
    cdef const int32_t[::1] component, empty_choice
    cdef double tie  # the relative difference within which scores are equal
    cdef dict rankings
    cdef Ranking root
    cdef bint keeps_root  # its earlier derivations, which only a cycle needs

    def __init__(self, Hypergraph graph not None, component, empty_choice, tie, keeps_root=True):
        self.graph, self.tie, self.keeps_root = graph, tie, keeps_root
        self.component, self.empty_choice, self.rankings = component, empty_choice, {}
        self.root = self.ranking_of(graph.root)

    def next(self, Py_ssize_t most_rules):
        """As `draw`, or None if there are no more."""
        if self.root.edges is not None:
            self.find_next(self.root)
        cdef Ranking root = self.opened(self.root)
        if root.is_exhausted:
            return None
        if not self.keeps_root:
            derivations(&root.found)[0], root.found.size = root.derivation(root.found.size - 1), 1
        cdef Py_ssize_t rank = root.found.size - 1
        return root.score - root.derivation(rank).loss, self.rules(root, rank, most_rules)

    def best_at(self, int32_t symbol, int32_t i, int32_t j, Py_ssize_t most_rules):
        """The rules of the best tree of any node that has one."""
        return self.rules(self.ranking_of(self.graph.node(symbol, i, j, -1)), 0, most_rules)

    cdef Ranking ranking_of(self, Node node):
        key = node.symbol, node.i, node.j, node.needed
        cdef Ranking ranking = self.rankings.get(key)
        if ranking is None:
            ranking = self.rankings[key] = Ranking.__new__(Ranking)
            ranking.node = node
        return ranking

    cdef list below(self, Node node, tuple edge):
        cdef Node[2] children
        cdef Py_ssize_t count = self.graph.children(node, edge[2], edge[3], children)
        if self.graph.losses is not None and self.graph.is_leaf(node, edge[2]):
            return [self.ranking_of_words(self.graph.losses(node.i, node.symbol))]
        return [self.ranking_of(children[m]) for m in range(count)]

    cdef Ranking ranking_of_words(self, losses):
        """It is complete from the start. Positions that share their `losses` share it too."""
        cdef Ranking ranking = self.rankings.get(id(losses))
        cdef Derivation word
        if ranking is None:
            ranking = self.rankings[id(losses)] = Ranking.__new__(Ranking)
            ranking.edges, ranking.is_exhausted, word.ranks = [losses], True, [0, 0]
            for word.place, word.loss in enumerate(losses.tolist()):
                append(&ranking.found, word)
        return ranking

    cdef list best_edges(self, Node node, Py_ssize_t wanted):
        """It has at least the `wanted` best, and all that do not split the words."""
        cdef Hypergraph graph = self.graph
        cdef Productions g = graph.g
        cdef Py_ssize_t m, place, k, rule, first, end, number = 0
        cdef Splits splits
        cdef double score, least = -INFINITY
        cdef list edges = []
        first, end = graph.splitting_rules(node)
        for m in range(first, end):
            rule = g.by_parent[m]
            splits = graph.splits(node, rule)
            for place in range(splits.first, splits.end):
                k = split_at(splits, place)
                score = graph.inside.at(g.left[rule], node.i, k)
                if score > -INFINITY:
                    score = score + graph.inside.at(g.right[rule], k, node.j) + g.logs[rule]
                number += 1
                if score > least:
                    edges.append((-score, number, rule, k))
                    if len(edges) > 2 * wanted:
                        edges.sort()
                        del edges[wanted:]
                        least = -edges[wanted - 1][0]
        for m in range(graph.list_others(node)):
            number += 1
            edges.append(
                (-graph.others()[m].score, number, graph.others()[m].rule, graph.others()[m].split)
            )
        edges.sort()
        return edges

    cdef Ranking opened(self, Ranking top):
        cdef Ranking ranking
        cdef list edges
        if top.edges is not None:
            return top
        for ranking, edges, first in self.way_down(top):
            ranking.score, ranking.edges, ranking.children = -edges[0][0], [first], []
            self.keep_edges(
                ranking, edges, FIRST_EDGES if ranking.node.i < ranking.node.j else len(edges)
            )
            append(&ranking.found, self.open_edge(ranking))
        return top

    cdef keep_edges(self, Ranking ranking, list edges, Py_ssize_t count):
        ranking.has_more_edges = len(edges) > count
        ranking.edges[1:] = [edge for edge in edges if edge != ranking.edges[0]][:count - 1]

    cdef inline double loss(self, Ranking ranking, Py_ssize_t place):
        """The first edge may only tie with the best, but it counts as that."""
        return ranking.score + ranking.edges[place][0] if place else 0

    cdef Derivation open_edge(self, Ranking ranking) except *:
        cdef Py_ssize_t place = len(ranking.children)
        cdef Derivation first
        if place == len(ranking.edges):
            self.keep_edges(ranking, self.best_edges(ranking.node, 4 * place + 1), 4 * place)
        ranking.children.append(self.below(ranking.node, ranking.edges[place]))
        first.loss, first.place, first.ranks = self.loss(ranking, place), place, [0, 0]
        return first

    cdef list way_down(self, Ranking top):
        """Best edges for `top` and perhaps some nodes below it, that go round no cycle.

        A cycle of weight one ties with what leaves it, so this looks breadth first for a way out.
        """
        cdef Ranking ranking, child
        cdef list queue = [(top, [])], path, edges
        cdef set seen = {top}
        cdef double worst
        for ranking, path in queue:
            edges = self.best_edges(ranking.node, FIRST_EDGES + 1)
            if ranking.node.i == ranking.node.j:
                for edge in edges:
                    if edge[2] == self.empty_choice[ranking.node.symbol]:
                        return [(ranking, edges, edge)]
                break
            worst = edges[0][0] + self.tie * (1 + abs(edges[0][0]))
            for _, edge in sorted([(edge[1], edge) for edge in edges if edge[0] <= worst]):
                for child in self.below(ranking.node, edge):
                    if child.edges is None and self.on_one_cycle(ranking.node, child.node):
                        if child not in seen:
                            queue.append((child, [*path, (ranking, edges, edge)]))
                        seen.add(child)
                        break
                else:
                    return [*path, (ranking, edges, edge)]
        raise AssertionError("a node of the chart has no derivation")

    cdef inline bint on_one_cycle(self, Node a, Node b) noexcept:
        same_span = a.i == b.i and a.j == b.j and a.needed == b.needed
        return same_span and self.component[a.symbol] == self.component[b.symbol]

    cdef find_next(self, Ranking top):
        cdef list stack = [top], children
        cdef Derivation last
        cdef Ranking ranking, child
        cdef Py_ssize_t c, first
        while stack:
            ranking = stack[len(stack) - 1]
            last = ranking.derivation(ranking.found.size - 1)
            children = ranking.children[last.place]
            # The first child moves on only while the second is at its best, so none comes twice.
            first = last.ranks[1] > 0
            for c in range(first, len(children)):
                child = self.opened(children[c])
                if child.found.size == last.ranks[c] + 1 and not child.is_exhausted:
                    stack.append(child)
                    break
            else:
                for c in range(first, len(children)):
                    self.offer_successor(ranking, last, children, c)
                if not (last.ranks[0] or last.ranks[1]):
                    if last.place + 1 < len(ranking.edges) or ranking.has_more_edges:
                        push(&ranking.candidates, self.open_edge(ranking))
                if ranking.candidates.size:
                    append(&ranking.found, pop_best(&ranking.candidates))
                else:
                    ranking.is_exhausted = True
                stack.pop()

    cdef offer_successor(self, Ranking ranking, Derivation moved, list children, Py_ssize_t c):
        moved.ranks[c] += 1
        if moved.ranks[c] < (<Ranking>children[c]).found.size:
            moved.loss = self.loss(ranking, moved.place)
            for c in range(len(children)):
                moved.loss += self.opened(children[c]).derivation(moved.ranks[c]).loss
            push(&ranking.candidates, moved)

    cdef list rules(self, Ranking top, Py_ssize_t rank, Py_ssize_t most_rules):
        cdef list rules = [], nodes = [top], ranks = [rank], children
        cdef Derivation found
        cdef Ranking ranking
        cdef Py_ssize_t m
        while nodes and len(rules) <= most_rules:
            ranking = self.opened(nodes.pop())
            found = ranking.derivation(<Py_ssize_t>ranks.pop())
            children, rule = ranking.children[found.place], (<tuple>ranking.edges[found.place])[2]
            if <Py_ssize_t>rule < self.graph.g.n_user_rules:
                rules.append(rule)
            if self.graph.losses is not None and self.graph.is_leaf(ranking.node, rule):
                self.graph.add_leaf(rules, ranking.node, rule, found.ranks[0])
                continue
            for m in range(len(children) - 1, -1, -1):
                nodes.append(children[m])
                ranks.append(found.ranks[m])
        return rules
