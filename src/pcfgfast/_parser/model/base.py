"""The base grammar: the treebank's own labels, in rules of at most two children."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pcfgfast._model.arrays import Bools, Ints, absent, group_starts, ints
from pcfgfast._model.caching import cached_property


class Kind(IntEnum):
    START = 0  # above the root
    PHRASE = 1
    PART = 2  # some of a phrase's children
    TAG = 3
    WORD = 4  # a word without a tag, among its siblings


class Category(NamedTuple):
    kind: Kind
    label: str

    @property
    def is_node(self) -> bool:
        return self.kind in (Kind.PHRASE, Kind.TAG)


START, BARE_WORD = Category(Kind.START, ""), Category(Kind.WORD, "")
Chain = tuple[str, ...]  # labels over one span, from the top
Step = tuple[Category, Category, Chain]
Branch = tuple[Category, Category, Category]


@dataclass(frozen=True, eq=False)
class BaseGrammar:
    """Each span of a tree takes exactly one *step*, from its top category to its bottom one. That
    adds a `chain` of unary nodes, or none if the category *stays* itself. So category c is two
    symbols: c at the top, and `n_categories + c` at the bottom, which has two tops as its children
    or a word.

    Categories are sorted, and rules by parent: steps, then binary rules, then lexical ones. A
    lexical rule stands for one or more words, which the lexicon knows. An absent child is -1.
    """

    categories: tuple[Category, ...]
    chains: tuple[Chain, ...]
    parent: Ints
    left: Ints
    right: Ints

    @classmethod
    def of(
        cls, steps: Sequence[Step], branches: Sequence[Branch], tags: Sequence[Category]
    ) -> "BaseGrammar":
        """Each list is sorted, and gives the rules their order."""
        used = {*tags, *(c for rule in branches for c in rule), *(c for s in steps for c in s[:2])}
        top = {category: number for number, category in enumerate(sorted(used))}
        n, owners = len(top), [*(rule[0] for rule in branches), *tags]
        return cls(
            tuple(top),
            tuple(step[2] for step in steps),
            ints([top[step[0]] for step in steps], [n + top[owner] for owner in owners]),
            ints([n + top[s[1]] for s in steps], [top[b[1]] for b in branches], absent(len(tags))),
            ints(absent(len(steps)), [top[rule[2]] for rule in branches], absent(len(tags))),
        )

    @property
    def n_categories(self) -> int:
        return len(self.categories)

    @property
    def n_symbols(self) -> int:
        return 2 * len(self.categories)

    @property
    def first_binary(self) -> int:
        return len(self.chains)

    @cached_property
    def first_lexical(self) -> int:
        return int((self.left >= 0).sum())

    @cached_property
    def first_tag(self) -> int:
        """The first symbol with lexical rules."""
        return self.n_categories + sum(category.kind < Kind.TAG for category in self.categories)

    @cached_property
    def rule_starts(self) -> Ints:
        return group_starts(self.parent, self.n_symbols)

    @cached_property
    def stays(self) -> Bools:
        stays: Bools = self.left == self.parent + self.n_categories
        stays[: self.first_binary] &= np.array([not chain for chain in self.chains])
        return stays

    def category_of(self, symbol: int) -> Category:
        return self.categories[symbol % self.n_categories]

    def nodes_of(self, step: int) -> Chain:
        """The labels of all nodes over a span that takes this step."""
        bottom = self.category_of(self.left[step])
        return (*self.chains[step], bottom.label) if bottom.is_node else self.chains[step]
