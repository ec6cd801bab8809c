"""Drawing trees from a grammar."""

from __future__ import annotations

import operator
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from pcfgfast._compile.binary import BinaryGrammar, binarize
from pcfgfast._compile.probabilities import rule_probabilities
from pcfgfast._model.arrays import Floats
from pcfgfast._model.derivation import TreeBuilder
from pcfgfast._model.errors import LimitError, PcfgError, counted, warn
from pcfgfast._model.tree import Tree
from pcfgfast._queries.derivations import random_source
from pcfgfast.grammar import Grammar, check_grammar

MAX_SIZE = 10_000
MOST_DISCARDS_IN_A_ROW = 1000


def generate(g: Grammar, n: int, *, seed: int | None = None, max_size: int = MAX_SIZE) -> Samples:
    """Draw random trees from a grammar.

    A tree's probability is its weight divided by the total weight of all finite trees. So the
    grammar need not be proper or consistent. If that total is infinite, the grammar is normalised
    first, with a warning.

    Parameters
    ----------
    g : Grammar
        The grammar to draw from.
    n : int
        The number of trees.
    seed : int, optional
        The same seed gives the same trees. By default, each call gives other ones.
    max_size : int, default=10000
        The largest number of nodes and words, together, that a tree may have. A larger tree is
        discarded, and another is drawn in its place.

    Returns
    -------
    iterator of Tree
        The trees, each drawn when you ask for it. The iterator's attribute `discarded` counts the
        trees that were too large. If there were any, the last tree comes with a warning.

    Raises
    ------
    GrammarError
        If the grammar has no finite tree.
    LimitError
        While you iterate, if 1,000 trees in a row are too large.

    See Also
    --------
    generate_corpus : Draw many sentences into arrays, or only those of certain lengths.
    Chart.sample : Draw trees of a given sentence.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'very' S [0.5] | 'good' [0.5]")
    >>> [" ".join(tree.leaves()) for tree in pf.generate(g, 3, seed=1)]
    ['very good', 'good', 'very very very good']
    """
    check_grammar(g)
    if operator.index(n) < 0 or not max_size >= 1:
        raise PcfgError(f"n must be at least 0 and max_size at least 1, not {n} and {max_size}")
    return Samples(binarize(g._table), g.weights, n, seed, max_size)


class Samples(Iterator[Tree]):
    """An iterator of random trees. `discarded` counts those that were too large, so far."""

    def __init__(
        self, binary: BinaryGrammar, weights: Floats, n: int, seed: int | None, max_size: int
    ) -> None:
        self.discarded = 0
        self._table, self._remaining, self._max_size = binary.table, n, max_size
        self._probabilities = rule_probabilities(binary, weights)
        self._random = random_source(seed).random
        self._builder = TreeBuilder(self._table, Tree)
        self._choices: dict[int, tuple[list[int], list[float]]] = {}
        self._expansions: dict[int, tuple[int, list[int]]] = {}

    def __next__(self) -> Tree:
        if not self._remaining:
            raise StopIteration
        limit = f"more than {self._max_size:,} nodes and words (max_size, or --max-size)"
        for _ in range(MOST_DISCARDS_IN_A_ROW):
            if rules := self._derive():
                self._remaining -= 1
                if self.discarded and not self._remaining:
                    warn(f"discarded {counted(self.discarded, 'sample')} of {limit}")
                return self._builder.build(rules)
            self.discarded += 1
        raise LimitError(f"discarded {MOST_DISCARDS_IN_A_ROW:,} samples in a row of {limit}")

    def __repr__(self) -> str:
        return f"<{counted(self._remaining, 'random tree')} to come, {self.discarded} discarded>"

    def _derive(self) -> list[int] | None:
        rules, stack, size = [], [self._table.start], 1
        while stack:
            rule = self._choose(stack.pop())
            if rule not in self._expansions:
                rhs = self._table.rhs_of(rule)
                self._expansions[rule] = len(rhs), [s for s in reversed(rhs) if s >= 0]
            length, nonterminals = self._expansions[rule]
            size += length
            if size > self._max_size:
                return None
            rules.append(rule)
            stack += nonterminals
        return rules

    def _choose(self, symbol: int) -> int:
        if symbol not in self._choices:
            starts, by_lhs = self._table.by_lhs
            rule_ids = by_lhs[starts[symbol] : starts[symbol + 1]]
            rule_ids = rule_ids[self._probabilities[rule_ids] > 0]
            bounds = np.cumsum(self._probabilities[rule_ids])
            self._choices[symbol] = rule_ids.tolist(), (bounds / bounds[-1]).tolist()
        rules, cumulative = self._choices[symbol]
        return rules[bisect_right(cumulative, self._random())]
