"""Arranges a folded grammar for the sparse kernels, which fill one chart row by row."""

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import (
    absent,
    group_by,
    ints,
)
from pcfgfast._passes.context import find_context
from pcfgfast._passes.layout import Hooked, Layout


class SparseLayout(Layout):
    """After the lexical and the unary rules come:

    1. From `first_binary`: binary rules, in groups (`group_rules`) of up to 64, so that any part
       of a group is one machine word. A group has one left child, and either all or none of its
       right children cover only `one_word`. The `n_wide_groups` whose left child is wide come
       first.
    2. From `first_hook`: the rules of hooks.

    Weights and counts go on with the unfolded links (`parent_links`), children before parents.
    """

    def __init__(self, folding: Folding) -> None:
        super().__init__(folding)
        # A left child of one word has one split point, so a hook would save it nothing.
        table, single, hooked = folding.binary.table, self.single, Hooked(self, self.wide)
        wide, lefts, rights = hooked.wide, hooked.left, hooked.right
        self.first_base_symbol, self.first_hook_symbol = len(folding.base), folding.n_symbols
        self.n_symbols = len(wide)

        kind = ~wide[lefts] * 2**33 + 2 * lefts.astype(np.int64) + ~wide[rights]
        by_group = np.lexsort((rights, kind))
        place = np.arange(len(kind)) - np.searchsorted(kind[by_group], kind[by_group])
        group_firsts = np.flatnonzero(place % 64 == 0)
        self.group_left = lefts[by_group[group_firsts]]
        self.group_is_narrow = (~wide[rights[by_group[group_firsts]]]).astype(np.uint8)
        self.n_wide_groups = int(wide[self.group_left].sum())

        self.source = ints(single, hooked.source[by_group], hooked.hook_source)
        self.parent = ints(folding.parent[single], hooked.parent[by_group], hooked.hook)
        self.left = ints(folding.left[single], lefts[by_group], hooked.hook_child)
        self.right = ints(absent(len(single)), rights[by_group], absent(len(hooked.hook)))
        self.first_binary, self.first_hook = len(single), len(single) + len(lefts)
        self.group_rules = self.first_binary + ints(group_firsts, [len(kind)])
        inner = np.arange(self.first_unary, len(self.parent))
        self.parent_rules, self.by_parent = group_by(self.parent[inner], inner, self.n_symbols)
        children = self.left[self.by_parent]
        ends = np.flatnonzero(
            np.diff(children, append=-1) | np.diff(self.parent[self.by_parent], append=-1)
        )
        self.next_left = ints(np.repeat(ends + 1, np.diff(ends, prepend=-1)))  # in `by_parent`
        self.one_word = (~wide).astype(np.uint8)
        corners = ints(
            [table.start], self.left[self.first_unary : self.first_hook], folding.chain_bottoms
        )
        self.is_corner = graphs.mark(self.n_symbols, corners).astype(np.uint8)
        self.start = table.start
        self.labels = folding.labels
        self._add_links(folding)
        rules = self.parent, self.left, self.right, ints(self.word_of_rule, absent(len(inner)))
        self.context = find_context(
            self.n_symbols,
            len(self.word_rules) - 1,
            self.start,
            rules,
            folding.base,
            self.group_rules,
        )

    def _add_links(self, folding: Folding) -> None:
        links = folding.links
        order = np.lexsort((links.parent, folding.component[links.parent]))
        firsts = np.flatnonzero(np.diff(links.parent[order], prepend=-1))
        self.link_parent, self.link_child = links.parent[order[firsts]], links.child[order]
        self.parent_links = ints(firsts, [len(order)])
        self.source = ints(self.source, len(folding.parent) + order)
