"""The base grammar, arranged for the first pass."""

from typing import NamedTuple

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._model.arrays import Floats, Ints, ints, log
from pcfgfast._parser.model.base import BaseGrammar
from pcfgfast._passes.lanes.chart import LaneGrammar
from pcfgfast._passes.lanes.layout import LaneLayout


class _AsFolded(NamedTuple):
    """A base grammar has no empty rules and no unary cycles, so it is `Folded` as it is."""

    n_symbols: int
    start: int
    parent: Ints
    left: Ints
    right: Ints
    rank: Ints
    base: Ints

    @classmethod
    def of(cls, g: BaseGrammar) -> "_AsFolded":
        steps = slice(g.first_binary)
        height, _ = graphs.components(g.n_symbols, g.parent[steps], g.left[steps])
        symbols = ints(np.arange(g.n_symbols))
        return cls(g.n_symbols, 0, g.parent, g.left, g.right, height[g.parent], symbols)


class FirstPassLayout:
    """`pair_of[B, C]` numbers the pairs of children, or is -1. `rule_of[A, pair]` is the rule for a
    category A, or else the last of `weights`, which is zero. The lists of symbols end with -1."""

    def __init__(self, base: BaseGrammar, weights: Floats) -> None:
        self.weights = np.append(weights, 0.0)
        self.lanes = LaneLayout(_AsFolded.of(base))
        self.lane_grammar = LaneGrammar(self.lanes, log(weights))
        self.all_symbols = ints(np.arange(base.n_symbols), [-1])
        self.wide_symbols = ints(np.flatnonzero(self.lanes.wide), [-1])

        binary, n = np.arange(base.first_binary, base.first_lexical), base.n_categories
        pairs, pair = np.unique(base.left[binary] * n + base.right[binary], return_inverse=True)
        self.pair_of = np.full((n, n), -1, np.int32)
        self.pair_of.flat[pairs] = np.arange(len(pairs))
        self.rule_of = np.full((base.first_tag - n, len(pairs) + 1), len(weights), np.int32)
        self.rule_of[base.parent[binary] - n, pair] = binary
