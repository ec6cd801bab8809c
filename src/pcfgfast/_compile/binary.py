"""Binarisation: any grammar as rules with one word, or with at most two symbols."""

from dataclasses import dataclass

import numpy as np

from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.graphs import mark
from pcfgfast._model.arrays import Bools, Floats, Indices, Ints, absent, group_by, ints, log
from pcfgfast._model.caching import cached_property
from pcfgfast._model.table import RuleTable


@dataclass(frozen=True, eq=False)
class BinaryGrammar:
    """Rule r is `parent -> left right`, `-> left`, `-> word` or empty; what is absent is -1.

    The user's rules and symbols come first, under their own numbers. After them come helper
    symbols with one rule of weight one each: first one for each word that stands in a long rule,
    then one for each distinct ending `Y Z ...` of a rule `A -> X Y Z ...`.
    """

    table: RuleTable
    n_symbols: int
    parent: Ints
    left: Ints
    right: Ints
    word: Ints

    def log_weights(self, weights: Floats) -> Floats:
        return np.append(log(weights), np.zeros(len(self.parent) - len(weights)))

    def equations(self, log_weights: Floats, *, with_words: bool = True) -> Equations:
        """What all of a symbol's trees weigh; without words, its trees of the empty string."""
        if not with_words:
            log_weights = np.where(self.word < 0, log_weights, -np.inf)
        return Equations(self.n_symbols, self.parent, self.left, self.right, log_weights)

    @cached_property
    def by_parent(self) -> tuple[Ints, Ints]:
        return self.grouped(np.flatnonzero(self.word < 0))

    def grouped(self, rules: Indices) -> tuple[Ints, Ints]:
        """Three groups for each symbol: its rules with two children, with one, and with none."""
        kinds = 3 * self.parent[rules] + (self.right[rules] < 0) + (self.left[rules] < 0)
        return group_by(kinds, rules, 3 * self.n_symbols)

    @cached_property
    def by_word(self) -> tuple[Ints, Ints]:
        rules = np.flatnonzero(self.word >= 0)
        return group_by(self.word[rules], rules, len(self.table.terminals))

    def names(self, symbols: Bools) -> list[str]:
        """The user's own among the marked symbols."""
        names = self.table.nonterminals
        return [names[s] for s in np.flatnonzero(symbols[: len(names)])]


def binarize(table: RuleTable) -> BinaryGrammar:
    first, length = table.offsets[:-1], np.diff(table.offsets)
    n_user = len(table.nonterminals)
    symbols = np.append(table.rhs, np.int32(0))  # so that an empty last rule has a first symbol
    word = np.where((length == 1) & (symbols[first] < 0), ~symbols[first], -1)

    among_others = np.flatnonzero((table.rhs < 0) & np.repeat(length > 1, length))
    words, helper = np.unique(~table.rhs[among_others], return_inverse=True)
    symbols[among_others] = n_user + helper
    n_symbols = n_user + len(words)

    left = np.where((length > 0) & (word < 0), symbols[first], -1)
    right = np.where(length > 1, symbols[first + length - 1], -1)
    lefts, rights = [left, absent(len(words))], [right, absent(len(words))]
    longer, covered = np.flatnonzero(length > 2), 2
    while len(longer):  # each round puts one more symbol in front of every ending
        heads = symbols[first[longer] + length[longer] - covered].astype(np.int64)
        endings, ending = np.unique(heads << 32 | right[longer], return_inverse=True)
        lefts.append(endings >> 32)
        rights.append(endings & 0xFFFFFFFF)
        right[longer] = n_symbols + ending
        n_symbols, covered = n_symbols + len(endings), covered + 1
        longer = longer[length[longer] > covered]

    return BinaryGrammar(
        table,
        n_symbols,
        ints(table.lhs, np.arange(n_user, n_symbols)),
        ints(*lefts),
        ints(*rights),
        ints(word, words, absent(n_symbols - n_user - len(words))),
    )


def share_pairs(binary: BinaryGrammar) -> BinaryGrammar:
    """Where several rules have the same two phrases, sum over the split points only once.

    `A -> B C` becomes `A -> H`, with one more helper `H -> B C`.
    """
    is_phrase = mark(binary.n_symbols + 1, binary.parent[binary.left >= 0])  # the last is for -1
    rules = np.flatnonzero(is_phrase[binary.left] & is_phrase[binary.right])
    keys = binary.left[rules].astype(np.int64) << 32 | binary.right[rules]
    _, pair, n_rules = np.unique(keys, return_inverse=True, return_counts=True)
    is_shared = n_rules[pair] > 1
    pairs, helper = np.unique(keys[is_shared], return_inverse=True)
    n_symbols = binary.n_symbols + len(pairs)
    left, right = ints(binary.left, pairs >> 32), ints(binary.right, pairs & 0xFFFFFFFF)
    left[rules[is_shared]], right[rules[is_shared]] = binary.n_symbols + helper, -1
    parent = ints(binary.parent, np.arange(binary.n_symbols, n_symbols))
    word = ints(binary.word, absent(len(pairs)))
    return BinaryGrammar(binary.table, n_symbols, parent, left, right, word)
