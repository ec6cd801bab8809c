"""Rewrites a binary grammar without empty rules and unary cycles, keeping every string's weight.

Empty rules: if C can be empty, `A -> B C` also acts as a *link* `A -> B`, weighted by all the
ways in which C can be empty. The user's unary rules are links too.

Cycles: each symbol A on a cycle of links gets a *base* A', which takes over all of A's rules
that leave the cycle. A keeps one rule `A -> B'` for each B of the cycle, which stands for all
chains from A to B.

This file has the structure, which is built once; `folded_weights.py` puts weights on it.
"""

from dataclasses import dataclass

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.binary import BinaryGrammar
from pcfgfast._model.arrays import Bools, Indices, Ints, absent, ints
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError, list_some

MAX_CYCLE = 2000


@dataclass(frozen=True, eq=False)
class Links:
    rule: Ints  # the binary grammar's rule
    parent: Ints
    child: Ints
    empty_before: Ints  # the sibling that is empty, or -1
    empty_after: Ints

    @property
    def empty(self) -> Ints:
        return np.maximum(self.empty_before, self.empty_after)


@dataclass(frozen=True, eq=False)
class Cycles:
    """All the cycles of one size."""

    members: Indices  # (cycle, position)
    links: Indices  # those within a cycle
    cells: Indices  # each one's place in the flattened (cycle, from, to)


class Folding:
    """The new rules are, in order: `direct` rules, `exits` and the chains of each of `cycles`.

    `rank` orders those with one child so that every symbol is final before it is used.
    """

    def __init__(self, binary: BinaryGrammar) -> None:
        self.binary, self.start = binary, binary.table.start
        self.has_empty_rules = bool(((binary.left < 0) & (binary.word < 0)).any())
        self.links = links = self._find_links()
        component, cyclic = graphs.components(binary.n_symbols, links.parent, links.child)
        self.n_symbols = binary.n_symbols + int(cyclic.sum())
        self.base = np.arange(binary.n_symbols, dtype=np.int32)
        self.base[cyclic] = np.arange(binary.n_symbols, self.n_symbols)

        inner = component[links.parent] == component[links.child]
        self.direct = np.flatnonzero((binary.word >= 0) | (binary.right >= 0))
        self.exits = np.flatnonzero(~inner)
        self.cycles = self._group_cycles(component, np.flatnonzero(cyclic), np.flatnonzero(inner))

        tops = ints([], *(np.repeat(c.members, c.members.shape[1]) for c in self.cycles))
        bottoms = ints([], *(np.tile(c.members, c.members.shape[1]).ravel() for c in self.cycles))
        owners = ints(binary.parent[self.direct], links.parent[self.exits])
        unary = absent(len(self.exits) + len(tops))
        self.parent = ints(self.base[owners], tops)
        self.left = ints(binary.left[self.direct], links.child[self.exits], self.base[bottoms])
        self.right = ints(binary.right[self.direct], unary)
        self.word = ints(binary.word[self.direct], unary)
        self.rank = ints(2 * component[owners], 2 * component[tops] + 1)
        self.chain_bottoms, self.component = bottoms, component
        self.n_rules_and_links = len(self.parent) + len(links.rule)
        self.n_inner_rules = int(np.count_nonzero(self.word < 0))

        shown = binary.table.labels.of_symbol
        self.labels = absent(self.n_symbols)  # in trees; -1 for a symbol that shows in none
        self.labels[: len(shown)] = self.labels[self.base[: len(shown)]] = shown

    @cached_property
    def rules_by_word(self) -> Ints:
        """The rules of `BinaryGrammar.by_word`, under their numbers here."""
        number = absent(len(self.binary.parent))
        number[self.direct] = np.arange(len(self.direct))
        return number[self.binary.by_word[1]]

    @cached_property
    def wide(self) -> Bools:
        """Which of the binary grammar's symbols can cover more than one word."""
        return self.above_rules(self.binary.right >= 0)

    def above_rules(self, rules: Bools) -> Bools:
        """The parents of these rules of the binary grammar, and the symbols with links to them."""
        parents = graphs.mark(self.binary.n_symbols, self.binary.parent[rules])
        return graphs.reach(parents, self.links.child, self.links.parent)

    def _find_links(self) -> Links:
        b = self.binary
        nullable = np.zeros(b.n_symbols + 1, bool)  # the last entry answers for -1
        if self.has_empty_rules:
            nullable[:-1] = b.equations(np.zeros(len(b.parent)), with_words=False).productive
        to_left = np.flatnonzero((b.left >= 0) & ((b.right < 0) | nullable[b.right]))
        to_right = np.flatnonzero((b.right >= 0) & nullable[b.left])
        rule = ints(to_left, to_right)
        return Links(
            rule,
            b.parent[rule],
            ints(b.left[to_left], b.right[to_right]),
            ints(absent(len(to_left)), b.left[to_right]),
            ints(b.right[to_left], absent(len(to_right))),
        )

    def _group_cycles(self, component: Ints, cyclic: Indices, inner: Indices) -> list[Cycles]:
        links, groups = self.links, []
        size_of = np.bincount(component)[component]
        cyclic = cyclic[np.argsort(component[cyclic], kind="stable")]
        place = np.zeros(len(component), np.int64)
        for size in np.unique(size_of[cyclic]).tolist():
            members = cyclic[size_of[cyclic] == size]
            if size > MAX_CYCLE:
                names = list_some(self.binary.names(graphs.mark(len(component), members)))
                raise LimitError(
                    f"{size:,} symbols ({names}) all rewrite to each other by unary or empty "
                    f"rules; the limit is {MAX_CYCLE:,}"
                )
            place[members] = np.arange(len(members))
            within = inner[size_of[links.parent[inner]] == size]
            cells = place[links.parent[within]] * size + place[links.child[within]] % size
            groups.append(Cycles(members.reshape(-1, size), within, cells))
        return groups
