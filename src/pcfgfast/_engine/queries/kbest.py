"""The k best derivations, lazily: algorithm 3 of Huang and Chiang (2005), without recursion.

Cycles do no harm. To find a node's next derivation, only the successors of its last one's subtrees
are asked for, and each of those is smaller.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush

import numpy as np

from pcfgfast._compile.algebra.best import check_size
from pcfgfast._compile.algebra.total import ONE_WITHIN
from pcfgfast._compile.folded_weights import BestWeights
from pcfgfast._engine.queries.forest import Edges, Forest, Node

# What it loses against the node's best, its edge's place in order, and its children's ranks.
Derivation = tuple[float, int, tuple[int, ...]]


@dataclass
class _Ranking:
    node: Node
    edges: Edges  # the best first
    found: list[Derivation] = field(default_factory=list)
    candidates: list[Derivation] = field(default_factory=list)
    is_exhausted: bool = False
    children: list[list[Node]] = field(default_factory=list)  # of the edges that have been tried
    rules: dict[int, list[int]] = field(default_factory=dict)  # by rank


class BestDerivations:
    def __init__(self, forest: Forest, weights: BestWeights) -> None:
        self._forest, self._weights = forest, weights
        self._rankings: dict[Node, _Ranking] = {}

    def __iter__(self) -> Iterator[tuple[float, list[int]]]:
        """Log weights, and the user's rules as leftmost derivations."""
        root = self._ranking(self._forest.root)
        while not root.is_exhausted:
            rank = len(root.found) - 1
            yield float(root.edges.scores[0] - root.found[rank][0]), self._rules(root, rank)
            self._find_next(root)

    def _find_next(self, top: _Ranking) -> None:
        stack = [top]
        while stack:
            own = stack[-1]
            _, edge, ranks = own.found[-1]
            children = list(map(self._ranking, own.children[edge]))
            # The first child moves on only while the second is at its best, so none comes twice.
            movable = range(1 if any(ranks[1:]) else 0, len(ranks))
            lacking = [
                children[c]
                for c in movable
                if len(children[c].found) == ranks[c] + 1 and not children[c].is_exhausted
            ]
            if lacking:
                stack.append(lacking[0])
                continue
            for c in movable:
                if len(children[c].found) > ranks[c] + 1:
                    moved = (*ranks[:c], ranks[c] + 1, *ranks[c + 1 :])
                    loss = float(own.edges.scores[0] - own.edges.scores[edge])
                    for child, rank in zip(children, moved, strict=True):
                        loss += child.found[rank][0]
                    heappush(own.candidates, (loss, edge, moved))
            if not any(ranks) and edge + 1 < len(own.edges.scores):
                heappush(own.candidates, self._open_edge(own))
            if own.candidates:
                own.found.append(heappop(own.candidates))
            else:
                own.is_exhausted = True
            stack.pop()

    def _rules(self, top: _Ranking, top_rank: int) -> list[int]:
        stack, n_user_rules = [(top, top_rank)], len(self._forest.binary.table)
        while stack:
            own, rank = stack[-1]
            _, edge, ranks = own.found[rank]
            below = list(zip(map(self._ranking, own.children[edge]), ranks, strict=True))
            if lacking := [(child, r) for child, r in below if r not in child.rules]:
                stack += lacking
                continue
            rule = int(own.edges.rules[edge])
            own.rules[rank] = rules = [rule] * (rule < n_user_rules)
            for child, r in below:
                rules += child.rules[r]
            check_size(rules)
            stack.pop()
        return top.rules[top_rank]

    def _open_edge(self, own: _Ranking) -> Derivation:
        edge, (scores, rules, splits) = len(own.children), own.edges
        own.children.append(self._forest.children(own.node, int(rules[edge]), int(splits[edge])))
        return float(scores[0] - scores[edge]), edge, (0,) * len(own.children[edge])

    def _ranking(self, node: Node) -> _Ranking:
        if node not in self._rankings:
            for step, edges, first in self._way_down(node):
                order = np.argsort(-edges.scores, kind="stable")
                scores = edges.scores[order]
                if order[0] != first:
                    order = np.append(first, order[order != first])
                own = _Ranking(step, Edges(scores, edges.rules[order], edges.splits[order]))
                own.found.append(self._open_edge(own))
                self._rankings[step] = own
        return self._rankings[node]

    def _way_down(self, top: Node) -> list[tuple[Node, Edges, int]]:
        """Best edges for `top` and perhaps some nodes below it, that go round no cycle.

        A cycle of weight one ties with what leaves it, so this looks breadth first for a way out.
        """
        forest, folding = self._forest, self._weights.folding
        queue = deque([(top, list[tuple[Node, Edges, int]]())])
        seen = {top}
        while True:
            node, path = queue.popleft()
            edges = forest.edges(node)
            if node.i == node.j:
                is_best = edges.rules == self._weights.empty_choice[node.symbol]
                return [(node, edges, int(is_best.argmax()))]
            best = edges.scores.max()
            for edge in np.flatnonzero(
                edges.scores >= best - ONE_WITHIN * (1 + abs(best))
            ).tolist():
                onward = [*path, (node, edges, edge)]
                for child in forest.children(node, edges.rules[edge], int(edges.splits[edge])):
                    in_cycle = folding.component[child.symbol] == folding.component[node.symbol]
                    if in_cycle and child[1:] == node[1:] and child not in self._rankings:
                        queue.extend([(child, onward)] * (child not in seen))
                        seen.add(child)
                        break
                else:
                    return onward
