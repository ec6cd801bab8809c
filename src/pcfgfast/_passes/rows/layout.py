"""Arranges a folded grammar for the rows."""

import numpy as np
from numpy.typing import NDArray

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import Floats, absent, group_by, ints
from pcfgfast._passes.context import Bits, by_class, by_group, find_classes
from pcfgfast._passes.layout import Hooked, SparseLayout


class RowLayout(SparseLayout):
    """After the unary rules come:

    1. From `first_binary`: binary rules, in groups (`group_rules`) of up to 64, so that any part
       of a group is one machine word. A group has one left child, and either all or none of its
       right children cover only `one_word`. The `n_wide_groups` whose left child is wide come
       first.
    2. From `first_hook`: the rules of hooks.

    Weights and counts go on with the unfolded links (`parent_links`), children before parents.
    The context filter's tables are those of `../context.py`.
    """

    def __init__(self, folding: Folding) -> None:
        super().__init__(folding)
        # A left child of one word has one split point, so a hook would save it nothing.
        unary, hooked = self.unary, Hooked(self, self.wide)
        wide, lefts, rights = hooked.wide, hooked.left, hooked.right
        self.first_base_symbol, self.first_hook_symbol = len(folding.base), folding.n_symbols
        self.n_symbols = len(wide)

        kind = ~wide[lefts] * 2**33 + 2 * lefts.astype(np.int64) + ~wide[rights]
        order = np.lexsort((rights, kind))
        place = np.arange(len(kind)) - np.searchsorted(kind[order], kind[order])
        group_firsts = np.flatnonzero(place % 64 == 0)
        self.group_left = lefts[order[group_firsts]]
        self.group_is_narrow = (~wide[rights[order[group_firsts]]]).astype(np.uint8)
        self.n_wide_groups = int(wide[self.group_left].sum())

        self.source = ints(unary, hooked.source[order], hooked.hook_source)
        self.parent = ints(folding.parent[unary], hooked.parent[order], hooked.hook)
        self.left = ints(folding.left[unary], lefts[order], hooked.hook_child)
        self.right = ints(absent(len(unary)), rights[order], absent(len(hooked.hook)))
        self.first_binary, self.first_hook = len(unary), len(unary) + len(lefts)
        self.group_rules = self.first_binary + ints(group_firsts, [len(kind)])
        rules = np.arange(len(self.parent))
        self.parent_rules, self.by_parent = group_by(self.parent, rules, self.n_symbols)
        children = self.left[self.by_parent]
        ends = np.flatnonzero(
            np.diff(children, append=-1) | np.diff(self.parent[self.by_parent], append=-1)
        )
        self.next_left = ints(np.repeat(ends + 1, np.diff(ends, prepend=-1)))  # in `by_parent`
        self.one_word = (~wide).astype(np.uint8)
        corners = ints([folding.start], self.left[: self.first_hook], folding.chain_bottoms)
        self.is_corner = graphs.mark(self.n_symbols, corners).astype(np.uint8)
        self.start, self.labels, self.base = folding.start, folding.labels, folding.base
        self._add_links(folding)
        self._add_context()

    def most_bytes(self, n_words: int) -> float:
        """More than `plan.pyx` can ask for."""
        return n_words * (8.0 * self.n_symbols * (n_words + 9) + 16 * len(self.group_left))

    def weighted_rules(self, logs: Floats) -> tuple[Bits, NDArray[np.uint8]] | tuple[None, None]:
        """Which rules have a weight, unless all have: as each group's bits, and as bytes.

        EM takes most of a large grammar's weights to zero.
        """
        is_weighted = logs > -np.inf
        if is_weighted[: len(self.parent)].all():
            return None, None
        binary = is_weighted[self.first_binary : self.first_hook].astype(np.uint64)
        return by_group(binary, self.group_rules)[0], is_weighted.view(np.uint8)

    def _add_context(self) -> None:
        rules, binary = (self.parent, self.left, self.right), self.right >= 0
        classes = find_classes(self.n_symbols, self.start, rules, self.tags, self.base)
        self.tag_classes, self.ending_classes = classes.as_tag[self.base], classes.last
        self.begins_with, self.comes_after = by_class(classes.first), by_class(classes.before)
        self.right_begins_with = by_group(classes.first[self.right[binary]], self.group_rules)
        self.parent_comes_after = by_group(classes.before[self.parent[binary]], self.group_rules)

    def _add_links(self, folding: Folding) -> None:
        links = folding.links
        order = np.lexsort((links.parent, folding.component[links.parent]))
        firsts = np.flatnonzero(np.diff(links.parent[order], prepend=-1))
        self.link_parent, self.link_child = links.parent[order[firsts]], links.child[order]
        self.parent_links = ints(firsts, [len(order)])
        self.source = ints(self.source, len(folding.parent) + order)
