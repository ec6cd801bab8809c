"""Arranges a folded grammar for Earley's algorithm."""

import numpy as np

from pcfgfast._compile.algebra.graphs import mark, spread
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import absent, group_by, group_starts, ints
from pcfgfast._passes.context import TAG_CLASSES, find_classes


class EarleyLayout:
    """Symbols are numbered anew, so that a unary rule's parent comes before its child.

    `rewrites` has the unary and then the binary rules, by their first child. A symbol's `corners`
    are twice each of its first children, plus one for that of a binary rule. `first` and `follow`
    are classes of tags, as in `../context.py`. Any symbol may be a term, as a gap is: if it is no
    tag, it has all classes. `parent_symbol` is the binary grammar's symbol for the parent of binary
    rules, and otherwise -1.
    """

    def __init__(self, folding: Folding) -> None:
        n = folding.n_symbols
        heights = np.empty(n, np.int64)
        heights[: len(folding.base)] = 2 * folding.component + 1
        heights[folding.base] = 2 * folding.component
        self.folded_symbol = ints(np.argsort(-heights, kind="stable"))
        self.number = number = ints(np.argsort(self.folded_symbol), [-1])
        self.start, self.symbol_of_tag = int(number[folding.start]), number[folding.base]
        inner = np.flatnonzero(folding.left >= 0)
        parent, left = number[folding.parent[inner]], number[folding.left[inner]]
        right = number[folding.right[inner]]

        binary = right >= 0
        starts, order = group_by(left + n * binary, np.arange(len(inner)), 2 * n)
        self.unary_starts, self.binary_starts = starts, starts[n:]
        pairs, pair = np.unique(parent.astype(np.int64) * (n + 1) + right, return_inverse=True)
        self.n_pairs = len(pairs)
        self.rewrites = np.stack([inner, parent, right, pair], axis=1)[order].astype(np.int32)
        self.parent_symbol = absent(n)
        self.parent_symbol[self.symbol_of_tag] = np.arange(len(folding.base))
        self.parent_symbol[~mark(n, parent[binary])] = -1
        corners = np.unique(parent.astype(np.int64) << 32 | 2 * left + binary)
        self.corner_starts = group_starts(corners >> 32, n)
        self.corners = ints(corners & 0xFFFFFFFF)

        tags = np.unique(number[folding.parent[folding.left < 0]])
        classes = find_classes(n, self.start, (parent, left, right), tags, ints([]))
        self.first = classes.first | np.uint64(1 << TAG_CLASSES)  # which only a gap has
        as_tag = classes.as_tag[self.symbol_of_tag]
        self.tag_classes = np.where(as_tag > 0, as_tag, ~np.uint64(0))
        follow = np.zeros(n, np.uint64)
        follow[self.start] = 1 << TAG_CLASSES  # here the end of the sentence
        np.bitwise_or.at(follow, left[binary], classes.first[right[binary]])
        self.follow = spread(follow, parent, np.where(binary, right, left))
