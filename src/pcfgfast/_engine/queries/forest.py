"""A chart as a graph: each node's edges are the ways to build it, in the binary grammar."""

from typing import NamedTuple

import numpy as np

from pcfgfast._compile.folded_weights import FoldedWeights
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.cells import Cells
from pcfgfast._engine.spans import ANY_LABEL, FREE
from pcfgfast._model.arrays import Floats, Indices


class Node(NamedTuple):
    symbol: int
    i: int
    j: int
    needed: int  # a bit for each label of the span's bracket that must come further down


class Edges(NamedTuple):
    """Only those of positive weight."""

    scores: Floats  # each rule's log weight, plus its children's values
    rules: Indices
    splits: Indices  # where the first child ends


class Forest:
    """`cells` and `weights` are both for the best trees, or both for sums."""

    def __init__(self, weights: FoldedWeights, cells: Cells | None, batch: Batch) -> None:
        self.weights, self.binary, self._cells = weights, weights.folding.binary, cells
        self._batch, self._labels = batch, self.binary.table.labels.of_symbol
        self._brackets = cells.given.brackets if cells else {}
        self.root = self._node(self.binary.table.start, 0, len(batch.words), None)

    def edges(self, node: Node) -> Edges:
        self._batch.check_wanted()
        symbol, i, j, needed = node
        b, logs = self.binary, self.weights.rule_logs
        pairs, units, empty = b.rules_of(symbol)
        parts: list[
            tuple[Floats, Indices, int]
        ] = []  # scores as [rule, split], their rules, their first split
        if len(pairs) and j > i + 1 and not needed:
            assert self._cells
            splits = np.arange(i + 1, j)
            lefts = self._cells.inside(b.left[pairs, None], i, splits)
            live = (lefts > -np.inf).any(axis=1)
            rights = self._cells.inside(b.right[pairs[live], None], splits, j)
            parts.append((lefts[live] + rights, pairs[live], i + 1))
        if len(pairs) and self.weights.folding.has_empty_rules:
            left, right, nothing = b.left[pairs], b.right[pairs], self.weights.empty
            parts.append(((self._same_span(left, node) + nothing[right])[:, None], pairs, j))
            if i < j:
                parts.append(((nothing[left] + self._same_span(right, node))[:, None], pairs, i))
        if len(units):
            parts.append((self._same_span(b.left[units], node)[:, None], units, j))
        leaves = empty if i == j else self._lexical(symbol, i) if j == i + 1 else empty[:0]
        parts.append((np.full((len(leaves), 1), -np.inf if needed else 0.0), leaves, j))

        found = []
        for scores, rules, first_split in parts:
            scores = scores + logs[rules, None]
            row, column = np.nonzero(scores > -np.inf)
            found.append((scores[row, column], rules[row], column + first_split))
        return Edges(*map(np.concatenate, zip(*found, strict=True)))

    def children(self, node: Node, rule: int, split: int) -> list[Node]:
        spans = (self.binary.left[rule], node.i, split), (self.binary.right[rule], split, node.j)
        return [
            self._node(int(symbol), i, j, node.needed if (i, j) == node[1:3] else None)
            for symbol, i, j in spans
            if symbol >= 0
        ]

    def _node(self, symbol: int, i: int, j: int, needed: int | None) -> Node:
        labels = self._brackets.get((i, j), ())
        needed = 2 ** len(labels) - 1 if needed is None else needed
        if needed and symbol < len(self._labels) and self._labels[symbol] >= 0:
            for bit, label in enumerate(labels):
                needed &= ~((label in (ANY_LABEL, self._labels[symbol])) << bit)
        return Node(symbol, i, j, needed)

    def _same_span(self, symbols: Indices, node: Node) -> Floats:
        if node.i == node.j:
            return self.weights.empty[symbols]
        assert self._cells
        values: Floats = self._cells.inside_layers(symbols, node.i, node.j)[node.needed]
        return values

    def _lexical(self, symbol: int, i: int) -> Indices:
        assert self._cells
        rules, tag = self.binary.rules_for(self._batch.words[i]), self._cells.given.tags[i]
        fits = tag == FREE or (symbol < len(self._labels) and self._labels[symbol] == tag)
        return rules[np.flatnonzero((self.binary.parent[rules] == symbol) & fits)]
