# The k best derivations, lazily: algorithm 3 of Huang and Chiang (2005), without recursion.
#
# Cycles do no harm. To find a node's next derivation, only the successors of its last one's
# subtrees are asked for, and each of those is smaller.
#
# An edge is (minus its score, its number in the forest's order, rule, split).
#
# Needs
#   forest.pxi: Forest, Node, Productions
#   rankings.pxi: Derivation, Ranking, append

cdef enum:
    FIRST_EDGES = 4  # that a node keeps. Most are never asked for more, and some have 100,000


@cython.final
cdef class BestDerivations:
    cdef Forest f
    cdef const int32_t[::1] component, empty_choice
    cdef double tie  # the relative difference within which scores are equal
    cdef dict rankings
    cdef Ranking root
    cdef bint keeps_root  # its earlier derivations, which only a cycle needs

    def __init__(self, Forest forest not None, component, empty_choice, tie, keeps_root=True):
        self.f, self.tie, self.keeps_root = forest, tie, keeps_root
        self.component, self.empty_choice, self.rankings = component, empty_choice, {}
        self.root = self.ranking(forest.root)

    def next(self, Py_ssize_t most_rules):
        """As `draw`, or None if there are no more."""
        if self.root.edges is not None:
            self.find_next(self.root)
        cdef Ranking root = self.opened(self.root)
        if root.is_exhausted:
            return None
        if not self.keeps_root:
            root.found.items[0], root.found.count = root.found.items[root.found.count - 1], 1
        cdef Py_ssize_t rank = root.found.count - 1
        return root.score - root.found.items[rank].loss, self.rules(root, rank, most_rules)

    def best_at(self, int32_t symbol, int32_t i, int32_t j, Py_ssize_t most_rules):
        """The rules of the best tree of any node that has one."""
        return self.rules(self.ranking(self.f.node(symbol, i, j, -1)), 0, most_rules)

    cdef Ranking ranking(self, Node node):
        cdef Ranking own = self.rankings.get((node.symbol, node.i, node.j, node.needed))
        if own is None:
            own = self.rankings[node.symbol, node.i, node.j, node.needed] = Ranking.__new__(Ranking)
            own.node = node
        return own

    cdef list below(self, Node node, tuple edge):
        cdef Node[2] children
        cdef Py_ssize_t count = self.f.children(node, edge[2], edge[3], children)
        return [self.ranking(children[m]) for m in range(count)]

    cdef list best_edges(self, Node node, Py_ssize_t wanted):
        """It has at least the `wanted` best, and all that do not split the words."""
        cdef Forest f = self.f
        cdef Productions g = f.g
        cdef Py_ssize_t m, k, rule, first, end, first_split, end_split, number = 0
        cdef double score, least = -INFINITY
        cdef list edges = []
        first, end = f.splitting_rules(node)
        for m in range(first, end):
            rule = g.by_parent[m]
            first_split, end_split = f.splits(node, rule)
            for k in range(first_split, end_split):
                score = f.inside.at(g.left[rule], node.i, k)
                if score > -INFINITY:
                    score = score + f.inside.at(g.right[rule], k, node.j) + g.logs[rule]
                number += 1
                if score > least:
                    edges.append((-score, number, rule, k))
                    if len(edges) > 2 * wanted:
                        edges.sort()
                        del edges[wanted:]
                        least = -edges[wanted - 1][0]
        for m in range(f.list_others(node)):
            number += 1
            edges.append((-f.others()[m].score, number, f.others()[m].rule, f.others()[m].split))
        edges.sort()
        return edges

    cdef Ranking opened(self, Ranking top):
        cdef Ranking own
        cdef list edges
        for own, edges, first in self.way_down(top) if top.edges is None else ():
            own.score, own.edges, own.children = -edges[0][0], [first], []
            self.keep_edges(own, edges, FIRST_EDGES if own.node.i < own.node.j else len(edges))
            append(&own.found, self.open_edge(own))
        return top

    cdef keep_edges(self, Ranking own, list edges, Py_ssize_t count):
        own.has_more_edges = len(edges) > count
        own.edges[1:] = [edge for edge in edges if edge != own.edges[0]][:count - 1]

    cdef inline double loss(self, Ranking own, Py_ssize_t place):
        """The first edge may only tie with the best, but it counts as that."""
        return own.score + own.edges[place][0] if place else 0

    cdef Derivation open_edge(self, Ranking own) except *:
        cdef Py_ssize_t place = len(own.children)
        cdef Derivation first
        if place == len(own.edges):
            self.keep_edges(own, self.best_edges(own.node, 4 * place + 1), 4 * place)
        own.children.append(self.below(own.node, own.edges[place]))
        first.loss, first.place, first.ranks = self.loss(own, place), place, [0, 0]
        return first

    cdef list way_down(self, Ranking top):
        """Best edges for `top` and perhaps some nodes below it, that go round no cycle.

        A cycle of weight one ties with what leaves it, so this looks breadth first for a way out.
        """
        cdef Ranking own, child
        cdef list queue = [(top, [])], path, edges
        cdef set seen = {top}
        cdef double worst
        for own, path in queue:
            edges = self.best_edges(own.node, FIRST_EDGES + 1)
            worst = edges[0][0] + self.tie * (1 + abs(edges[0][0]))
            for _, edge in sorted([(edge[1], edge) for edge in edges if edge[0] <= worst]):
                if own.node.i == own.node.j:
                    break
                for child in self.below(own.node, edge):
                    if child.edges is None and self.on_one_cycle(own.node, child.node):
                        if child not in seen:
                            queue.append((child, [*path, (own, edges, edge)]))
                        seen.add(child)
                        break
                else:
                    return [*path, (own, edges, edge)]
            for edge in edges if own.node.i == own.node.j else ():
                if edge[2] == self.empty_choice[own.node.symbol]:
                    return [(own, edges, edge)]
        raise AssertionError("a node of the chart has no derivation")

    cdef inline bint on_one_cycle(self, Node a, Node b) noexcept:
        same_span = a.i == b.i and a.j == b.j and a.needed == b.needed
        return same_span and self.component[a.symbol] == self.component[b.symbol]

    cdef find_next(self, Ranking top):
        cdef list stack = [top], children
        cdef Derivation last
        cdef Ranking own, child
        cdef Py_ssize_t c, first
        while stack:
            own = stack[len(stack) - 1]
            last = own.found.items[own.found.count - 1]
            children = own.children[last.place]
            # The first child moves on only while the second is at its best, so none comes twice.
            first = last.ranks[1] > 0
            for c in range(first, len(children)):
                child = self.opened(children[c])
                if child.found.count == last.ranks[c] + 1 and not child.is_exhausted:
                    stack.append(child)
                    break
            else:
                for c in range(first, len(children)):
                    self.offer_successor(own, last, children, c)
                if not (last.ranks[0] or last.ranks[1]):
                    if last.place + 1 < len(own.edges) or own.has_more_edges:
                        own.offer(self.open_edge(own))
                if own.candidates.count:
                    own.take_best()
                else:
                    own.is_exhausted = True
                stack.pop()

    cdef offer_successor(self, Ranking own, Derivation moved, list children, Py_ssize_t c):
        moved.ranks[c] += 1
        if moved.ranks[c] < (<Ranking>children[c]).found.count:
            moved.loss = self.loss(own, moved.place)
            for c in range(len(children)):
                moved.loss += self.opened(children[c]).found.items[moved.ranks[c]].loss
            own.offer(moved)

    cdef list rules(self, Ranking top, Py_ssize_t rank, Py_ssize_t most_rules):
        cdef list rules = [], nodes = [top], ranks = [rank], children
        cdef Derivation found
        cdef Ranking own
        cdef Py_ssize_t m
        while nodes and len(rules) <= most_rules:
            own = self.opened(nodes.pop())
            found = own.found.items[<Py_ssize_t>ranks.pop()]
            children, rule = own.children[found.place], (<tuple>own.edges[found.place])[2]
            if <Py_ssize_t>rule < self.f.g.n_user_rules:
                rules.append(rule)
            for m in range(len(children) - 1, -1, -1):
                nodes.append(children[m])
                ranks.append(found.ranks[m])
        return rules
