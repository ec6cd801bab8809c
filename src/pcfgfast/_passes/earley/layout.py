"""Arranges a folded grammar for Earley's algorithm."""

from typing import NamedTuple

import numpy as np

from pcfgfast._compile.algebra.graphs import mark, spread
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import Indices, Ints, absent, group_by, group_starts, ints
from pcfgfast._passes.context import TAG_CLASSES, find_classes


class _Rules(NamedTuple):
    """Those that have children. Of two symbols, the higher may be the other's unary parent."""

    source: Indices  # each one's folded rule
    parent: Ints
    left: Ints
    right: Ints
    start: int
    tags: Ints
    base: Ints
    heights: Indices


def _rules_of(folding: Folding) -> _Rules:
    heights = np.empty(folding.n_symbols, np.int64)
    heights[: len(folding.base)] = 2 * folding.component + 1
    heights[folding.base] = 2 * folding.component
    inner, tags = np.flatnonzero(folding.left >= 0), np.unique(folding.parent[folding.left < 0])
    children = folding.left[inner], folding.right[inner]
    return _Rules(
        inner, folding.parent[inner], *children, folding.start, tags, folding.base, heights
    )


def _with_gap(rules: _Rules) -> _Rules:
    """The grammar of the trees in which exactly one word is a gap.

    Each symbol A gets a twin A* that has the gap: A* -> B* C, A* -> B C* and A* -> B*. A text's
    tags get twins too, which are numbered after all of them.
    """
    source, parent, left, right, start, tags, base, heights = rules
    n, binary = len(heights), right >= 0
    return _Rules(
        ints(source, source, source[binary]),
        ints(parent, n + parent, n + parent[binary]),
        ints(left, n + left, left[binary]),
        ints(right, right, n + right[binary]),
        n + start,
        ints(tags, n + tags),
        ints(base, n + base),
        np.tile(heights, 2),
    )


def gap_layout(folding: Folding) -> "EarleyLayout":
    return EarleyLayout(folding, with_gap=True)


class EarleyLayout:
    """Symbols are numbered anew, so that a unary rule's parent comes before its child.

    `rewrites` has the unary and then the binary rules, by their first child. A symbol's `corners`
    are twice each of its first children, plus one for that of a binary rule. `first` and `follow`
    are classes of tags, as in `../context.py`. Any symbol may be a term, as a gap is: if it is no
    tag, it has all classes. `parent_symbol` is the binary grammar's symbol for the parent of binary
    rules, and otherwise -1.
    """

    def __init__(self, folding: Folding, *, with_gap: bool = False) -> None:
        rules = _with_gap(_rules_of(folding)) if with_gap else _rules_of(folding)
        n, heights = len(rules.heights), rules.heights
        self.folded_symbol = ints(np.argsort(-heights, kind="stable"))
        self.number = number = ints(np.argsort(self.folded_symbol), [-1])
        self.start, self.symbol_of_tag = int(number[rules.start]), number[rules.base]
        inner, parent = rules.source, number[rules.parent]
        left, right = number[rules.left], number[rules.right]

        binary = right >= 0
        starts, order = group_by(left + n * binary, np.arange(len(inner)), 2 * n)
        self.unary_starts, self.binary_starts = starts, starts[n:]
        pairs, pair = np.unique(parent.astype(np.int64) * (n + 1) + right, return_inverse=True)
        self.n_pairs = len(pairs)
        self.rewrites = np.stack([inner, parent, right, pair], axis=1)[order].astype(np.int32)
        self.parent_symbol = absent(n)
        self.parent_symbol[self.symbol_of_tag] = np.arange(len(rules.base))
        self.parent_symbol[~mark(n, parent[binary])] = -1
        corners = np.unique(parent.astype(np.int64) << 32 | 2 * left + binary)
        self.corner_starts = group_starts(corners >> 32, n)
        self.corners = ints(corners & 0xFFFFFFFF)

        tags = np.sort(number[rules.tags])
        classes = find_classes(n, self.start, (parent, left, right), tags, ints([]))
        self.first = classes.first | np.uint64(1 << TAG_CLASSES)  # which only a gap has
        as_tag = classes.as_tag[self.symbol_of_tag]
        self.tag_classes = np.where(as_tag > 0, as_tag, ~np.uint64(0))
        follow = np.zeros(n, np.uint64)
        follow[self.start] = 1 << TAG_CLASSES  # here the end of the sentence
        np.bitwise_or.at(follow, left[binary], classes.first[right[binary]])
        self.follow = spread(follow, parent, np.where(binary, right, left))
