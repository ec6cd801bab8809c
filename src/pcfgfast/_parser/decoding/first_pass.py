"""The base grammar, arranged for the first pass."""

import numpy as np

from pcfgfast._compile.binary import binarize
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import Floats, absent, ints
from pcfgfast._model.table import RuleTable
from pcfgfast._parser.model.base import BaseGrammar
from pcfgfast._passes.lanes.layout import LaneLayout


class FirstPassLayout:
    """`pair_of[B, C]` numbers the pairs of children, or is -1. `rule_of[A, pair]` is the rule for a
    category A, or else the last of `weights`, which is zero. The lists of symbols end with -1."""

    def __init__(self, base: BaseGrammar, weights: Floats) -> None:
        self.weights = np.append(weights, 0.0)
        folding = Folding(binarize(_with_one_word_per_tag(base)))
        self.lanes = LaneLayout(folding)
        rules = ints(folding.direct, folding.links.rule[folding.exits], [-1])
        self.lane_rules = rules[self.lanes.source]  # -1 for those that the lanes add
        self.all_symbols = ints(np.arange(base.n_symbols), [-1])
        self.wide_symbols = ints(np.flatnonzero(self.lanes.wide), [-1])

        binary, n = np.arange(base.first_binary, base.first_lexical), base.n_categories
        pairs, pair = np.unique(base.left[binary] * n + base.right[binary], return_inverse=True)
        self.pair_of = np.full((n, n), -1, np.int32)
        self.pair_of.flat[pairs] = np.arange(len(pairs))
        self.rule_of = np.full((base.first_tag - n, len(pairs) + 1), len(weights), np.int32)
        self.rule_of[base.parent[binary] - n, pair] = binary


def _with_one_word_per_tag(base: BaseGrammar) -> RuleTable:
    """The lanes take a score for each word and tag, so they need no more."""
    tags, inner = np.arange(base.first_tag, base.n_symbols), slice(base.first_lexical)
    lefts, rights = ints(base.left[inner], ~np.arange(len(tags))), base.right[inner]
    children = np.stack([lefts, ints(rights, absent(len(tags)))], axis=1)
    is_there = np.stack([np.ones(len(lefts), bool), children[:, 1] >= 0], axis=1)
    return RuleTable(
        tuple(map(str, range(base.n_symbols))),
        tuple(map(str, tags)),
        0,
        ints(base.parent[inner], tags),
        ints([0], np.cumsum(is_there.sum(axis=1))),
        children[is_there],
    )
