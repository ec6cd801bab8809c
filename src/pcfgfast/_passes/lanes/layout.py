"""Arranges a folded grammar for the lanes."""

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._model.arrays import Bools, Indices, Ints, absent, group_starts, ints
from pcfgfast._passes.context import find_classes, members
from pcfgfast._passes.layout import Folded, Hooked, SparseLayout
from pcfgfast._passes.rows.layout import RowLayout

WIDE_WIDE, WIDE_WORD, WORD_WIDE, WORD_WORD = range(4)  # as in `chart.pxd`


class LaneLayout(SparseLayout):
    """A cell's entries are numbered anew. Symbols of one word come first. Up to `n_corners` come
    the other left children and tags, and up to `n_symbols` the rest, with the right children of
    pairs side by side for the cache. The remaining entries are the pairs of two wide children
    (`pair_left`, `pair_right`). A text's tag has the entry `tag_entries[tag_number[tag]]`.

    After the unary rules come those of hooks (`first_hook`), and the binary ones (`first_binary`).
    These are sorted by kind (`kind_runs`) and into runs (`run_rules`) that share one child
    (`run_child`): the left one, unless only the right one is a single word. A rule is `read_from`
    its pair, or else from its other child.
    """

    def __init__(self, folded: Folded) -> None:
        super().__init__(folded)
        unary, tags, hooked = self.unary, self.tags, Hooked(self, self._wants_hooks())
        wide = hooked.wide
        kind = 2 * ~wide[hooked.left] + ~wide[hooked.right]
        shared = np.where(kind == WIDE_WORD, hooked.right, hooked.left)
        order = np.lexsort((hooked.right, shared, kind))
        kind, shared = kind[order], shared[order]
        self.source = ints(unary, hooked.hook_source, hooked.source[order])
        parent = ints(folded.parent[unary], hooked.hook, hooked.parent[order])
        left = ints(folded.left[unary], hooked.hook_child, hooked.left[order])
        self.first_hook, self.first_binary = len(unary), len(unary) + len(hooked.hook)
        right = ints(absent(self.first_binary), hooked.right[order])

        corners = ints([folded.start], tags, left[: self.first_hook], hooked.left)
        paired = graphs.mark(len(wide), right[self.first_binary :][kind == WIDE_WIDE])
        rank = ints(wide * np.where(graphs.mark(len(wide), corners), 1, 3 - paired))
        symbols = np.argsort(rank, kind="stable")
        number = ints(np.argsort(symbols), [-1])  # the last is for -1
        _, self.n_one_word, self.n_corners, _, self.n_symbols = group_starts(rank, 4).tolist()
        self.parent, self.left, self.right = number[parent], number[left], number[right]
        self.start, self.tag_entries = int(number[folded.start]), number[tags]
        self.tag_number = ints(np.searchsorted(tags, folded.base))
        self.entry_of = number[: folded.n_symbols]
        self._add_runs(kind, number[shared])

        classes = find_classes(len(wide), folded.start, (parent, left, right), tags, folded.base)
        self.tag_class = members(classes.as_tag[tags]).argmax(axis=0).astype(np.uint8)
        self.begins_with = members(classes.first[symbols])
        self.comes_after = members(classes.before[symbols])

    def places_of(self, rows: RowLayout) -> tuple[Ints, Ints]:
        """The entry of each of the rows' symbols, and the pair of each of their rules; or -1."""
        lane_rule = np.full(len(self.folded_parent) + 1, len(self.source))
        lane_rule[self.source] = np.arange(len(self.source))
        sources = rows.source[: len(rows.parent)]
        rules = lane_rule[sources]
        entries = ints(self.entry_of, absent(rows.n_symbols - len(self.entry_of)))
        is_shared_hook = (rows.parent >= rows.first_hook_symbol) & (rules < self.first_binary)
        entries[rows.parent[is_shared_hook]] = self.parent[rules[is_shared_hook]]
        read_from = ints(self.read_from, [-1])[rules]
        return entries, ints(
            np.where((sources >= 0) & (read_from >= self.n_symbols), read_from, -1)
        )

    def _wants_hooks(self) -> Bools:
        """At each split point, a left child takes a product per right child, or with hooks one
        per parent."""
        left, right, parent = self.folded_left, self.folded_right, self.folded_parent
        rules = self.binary[self.wide[left[self.binary]] & self.wide[right[self.binary]]]

        def kinds_by_left(others: Ints) -> Indices:
            distinct = np.unique(left[rules].astype(np.int64) << 32 | others[rules])
            return np.bincount(distinct >> 32, minlength=len(self.wide))

        return kinds_by_left(parent) < kinds_by_left(right)

    def _add_runs(self, kind: Indices, shared: Ints) -> None:
        firsts = np.flatnonzero(np.diff(kind.astype(np.int64) << 32 | shared, prepend=-1))
        self.run_child, self.kind_runs = shared[firsts], group_starts(kind[firsts], 4)
        self.run_rules = self.first_binary + ints(firsts, [len(kind)])

        left, right = self.left[self.first_binary :], self.right[self.first_binary :]
        paired = kind == WIDE_WIDE
        keys = right[paired].astype(np.int64) << 32 | left[paired]
        pairs, pair = np.unique(keys, return_inverse=True)
        self.pair_left, self.pair_right = ints(pairs & 0xFFFFFFFF), ints(pairs >> 32)
        self.n_entries = self.n_symbols + len(pairs)
        others = np.where(kind == WIDE_WORD, left, right)[~paired]
        self.read_from = ints(self.left[: self.first_binary], self.n_symbols + pair, others)
