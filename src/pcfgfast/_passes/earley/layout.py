"""Arranges a folded grammar for the kernels of `_kernels/items`."""

import numpy as np

from pcfgfast._compile.algebra.graphs import spread
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import group_by, group_starts, ints
from pcfgfast._passes.context import WORD_CLASSES, find_classes


class ItemLayout:
    """Symbols are numbered anew, so that a unary rule's parent comes before its child.

    `rewrites` has the lexical rules by word, then the unary and then the binary rules by their
    first child. A symbol's `corners` are twice each of its first children, plus one for that of a
    binary rule. `first` and `follow` are classes of words, as in `context.py`.
    """

    def __init__(self, folding: Folding) -> None:
        n, table = folding.n_symbols, folding.binary.table
        heights = np.empty(n, np.int64)
        heights[: len(folding.base)] = 2 * folding.component + 1
        heights[folding.base] = 2 * folding.component
        self.folded_symbol = ints(np.argsort(-heights, kind="stable"))
        number = ints(np.argsort(self.folded_symbol), [-1])
        parent, left, right = number[folding.parent], number[folding.left], number[folding.right]
        self.start, self.labels = int(number[table.start]), folding.labels[self.folded_symbol]

        word, inner, binary, n_words = folding.word, left >= 0, right >= 0, len(table.terminals)
        keys = np.where(inner, n_words + left + n * binary, word)
        starts, rules = group_by(keys, np.arange(len(keys)), n_words + 2 * n)
        self.word_starts, self.unary_starts = starts, starts[n_words:]
        self.binary_starts = starts[n_words + n :]
        pairs, pair = np.unique(parent.astype(np.int64) * (n + 1) + right, return_inverse=True)
        self.n_pairs = len(pairs)
        self.rewrites = np.zeros((len(rules) + 1, 4), np.int32)  # one more, so that there is one
        self.rewrites[:-1] = np.stack([rules, parent[rules], right[rules], pair[rules]], axis=1)
        corners = np.unique((parent.astype(np.int64) << 32 | 2 * left + binary)[inner])
        self.corner_starts = group_starts(corners >> 32, n)
        self.corners = ints(corners & 0xFFFFFFFF)

        classes = find_classes(n, self.start, (parent, left, right), ints([]))
        self.first, self.word_classes = classes.first, np.zeros(n_words, np.uint64)
        np.bitwise_or.at(self.word_classes, word[~inner], classes.own[parent[~inner]])
        follow = np.zeros(n, np.uint64)
        follow[self.start] = 1 << WORD_CLASSES  # here the end of the sentence
        np.bitwise_or.at(follow, left[binary], self.first[right[binary]])
        self.follow = spread(follow, parent[inner], np.where(binary, right, left)[inner])
