"""What the layouts of the rows and of the lanes have in common."""

from typing import Protocol

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._model.arrays import Bools, Floats, Ints, absent, ints


class Folded(Protocol):
    """A grammar without empty rules and unary cycles, such as a `Folding`. An absent child is -1.

    A rule without children only says that its parent is a tag: its weights come with the text.
    """

    @property
    def n_symbols(self) -> int: ...
    @property
    def start(self) -> int: ...
    @property
    def parent(self) -> Ints: ...
    @property
    def left(self) -> Ints: ...
    @property
    def right(self) -> Ints: ...
    @property
    def rank(self) -> Ints:
        """An order for the unary rules, in which every symbol is final before it is used."""

    @property
    def base(self) -> Ints:
        """For each tag of a text, the symbol that gets its weight."""


class SparseLayout:
    """A folded grammar's rules in a pass's order. `source` gives each one's folded rule, or -1.

    The `unary` rules come first, children before parents. A symbol is `wide` if it can cover more
    than one word.

    The loops are fastest when left children are of few kinds. If right children are of fewer, the
    grammar is `mirrored`, and sentences are read from the end.
    """

    source: Ints

    def __init__(self, folded: Folded) -> None:
        parent, left, right = folded.parent, folded.left, folded.right
        unary, self.binary = np.flatnonzero((left >= 0) & (right < 0)), np.flatnonzero(right >= 0)
        self.unary = unary[np.argsort(folded.rank[unary], kind="stable")]
        self.tags = np.unique(parent[left < 0])
        branches = graphs.mark(folded.n_symbols, parent[self.binary])
        self.wide = wide = graphs.reach(branches, left[unary], parent[unary])

        self.mirrored = _kinds(wide, left[self.binary]) > 1.5 * _kinds(wide, right[self.binary])
        if self.mirrored:
            left, right = np.where(right >= 0, right, left), np.where(right >= 0, left, right)
        self.folded_parent, self.folded_left, self.folded_right = parent, left, right

    def logs(self, folded_logs: Floats) -> Floats:
        """A rule that the layout added has the weight one."""
        return np.where(self.source >= 0, folded_logs[self.source], 0.0)


class Hooked:
    """The binary rules, with hooks where their left child `wants_hooks`.

    Rules `A -> B C1`, `A -> B C2`, ... become one `A -> B H` of weight one and hook rules
    `H -> C1`, `H -> C2`, ..., so that the sum over the C is taken once per span and not once per
    split point. The hooks are numbered after the symbols.
    """

    def __init__(self, layout: SparseLayout, wants_hooks: Bools) -> None:
        parent, left, right, binary = (
            layout.folded_parent,
            layout.folded_left,
            layout.folded_right,
            layout.binary,
        )
        keys = left[binary].astype(np.int64) << 32 | parent[binary]
        _, key, n_rules = np.unique(keys, return_inverse=True, return_counts=True)
        is_hooked = wants_hooks[left[binary]] & (n_rules[key] > 1)
        hooked, plain = binary[is_hooked], binary[~is_hooked]
        hook_keys, hook = np.unique(keys[is_hooked], return_inverse=True)
        first, wide = len(wants_hooks), layout.wide
        self.wide = np.append(wide, graphs.mark(len(hook_keys), hook[wide[right[hooked]]]))

        self.source = ints(plain, absent(len(hook_keys)))
        self.parent = ints(parent[plain], hook_keys & 0xFFFFFFFF)
        self.left = ints(left[plain], hook_keys >> 32)
        self.right = ints(right[plain], np.arange(first, len(self.wide)))
        by_hook = np.argsort(hook, kind="stable")
        self.hook_source, self.hook = ints(hooked[by_hook]), ints(first + hook[by_hook])
        self.hook_child = ints(right[self.hook_source])


def _kinds(wide: Bools, symbols: Ints) -> int:
    return int((graphs.mark(len(wide), symbols) & wide).sum())
