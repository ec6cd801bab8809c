"""The rule table: a grammar as arrays, which is how every part below `Grammar` sees it."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import chain, pairwise
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pcfgfast._model.arrays import (
    Bools,
    Floats,
    Indices,
    Ints,
    add_up,
    floats,
    frozen,
    group_by,
    ints,
    largest,
)
from pcfgfast._model.caching import cached_property
from pcfgfast._model.conventions import Conventions
from pcfgfast._model.errors import GrammarError, clip, counted, warn
from pcfgfast._model.markov import Labels
from pcfgfast._model.rule_index import RuleIndex
from pcfgfast._model.rules import Rule, Terminal, composed
from pcfgfast._model.uncertain import WEIGHT_RANGE
from pcfgfast._model.vocabulary import Vocabulary


@dataclass(frozen=True, eq=False)
class RuleTable:
    """The rules without their weights. Grammars that differ only in weights share one table.

    Rule r is `lhs[r] -> rhs[offsets[r]:offsets[r + 1]]`. A nonterminal is its index, and terminal
    t is ~t, which is negative. No rule is there twice.
    """

    nonterminals: tuple[str, ...]
    terminals: tuple[str, ...]
    start: int
    lhs: Ints
    offsets: Ints
    rhs: Ints
    conventions: Conventions = Conventions()  # noqa: RUF009 (it is immutable)

    @classmethod
    def renumbered(
        cls,
        nonterminals: Sequence[str],
        terminals: Sequence[str],
        start: int,
        lhs: Indices,
        lengths: Indices,
        rhs: Indices,
    ) -> RuleTable:
        """A table with only the symbols that occur, numbered in order of their first appearance."""
        offsets = ints([0], np.cumsum(lengths))
        symbols, first = np.unique(np.insert(rhs, offsets[:-1], lhs), return_index=True)
        symbols = symbols[np.argsort(first)]
        labels, words = symbols[symbols >= 0], symbols[symbols < 0]
        number = np.zeros(len(nonterminals) + len(terminals), np.int32)
        number[labels], number[words] = np.arange(len(labels)), ~np.arange(len(words))
        return cls(
            tuple(nonterminals[s] for s in labels.tolist()),
            tuple(terminals[~s] for s in words.tolist()),
            int(number[start]),
            number[lhs],
            offsets,
            number[rhs],
        )

    def __len__(self) -> int:
        return len(self.lhs)

    def __reduce__(self) -> tuple[type[RuleTable], tuple[Any, ...]]:
        return RuleTable, tuple(getattr(self, field.name) for field in fields(self))

    def same_as(self, other: RuleTable) -> bool:
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    @cached_property
    def nonterminal_ids(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.nonterminals)}

    @cached_property
    def terminal_ids(self) -> dict[str, int]:
        return {word: i for i, word in enumerate(self.terminals)}

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.terminals, self.terminal_ids, self.conventions.unknown_words)

    @cached_property
    def is_of_characters(self) -> bool:
        return 2 * sum(len(word) == 1 for word in self.terminals) > len(self.terminals)

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.nonterminals, self.conventions.markov)

    @cached_property
    def tagged_words(self) -> frozenset[tuple[int, int]]:
        """(label, terminal) for each word that is in a rule of that label."""
        parents, is_word = np.repeat(self.lhs, np.diff(self.offsets)), self.rhs < 0
        labels, words = self.labels.of_symbol[parents[is_word]], ~self.rhs[is_word]
        return frozenset(zip(labels.tolist(), words.tolist(), strict=True))

    @cached_property
    def has_rules(self) -> Bools:
        return np.bincount(self.lhs, minlength=len(self.nonterminals)) > 0

    @cached_property
    def by_lhs(self) -> tuple[Ints, Ints]:
        return group_by(self.lhs, np.arange(len(self)), len(self.nonterminals))

    @cached_property
    def _indexes(self) -> dict[int, RuleIndex]:
        return {}

    def rhs_of(self, rule: int) -> list[int]:
        symbols: list[int] = self.rhs[self.offsets[rule] : self.offsets[rule + 1]].tolist()
        return symbols

    def find(self, lhs: int, rhs: tuple[int, ...]) -> int | None:
        """The number of a rule. Each nonterminal's rules are indexed when first asked for."""
        if lhs not in self._indexes:
            starts, rules = self.by_lhs
            rule_ids = rules[starts[lhs] : starts[lhs + 1]]
            self._indexes[lhs] = RuleIndex(rule_ids, self.offsets, self.rhs)
        return self._indexes[lhs].find(rhs)

    def rule(self, index: int, weight: float) -> Rule:
        rhs = (
            self.nonterminals[s] if s >= 0 else Terminal(self.terminals[~s])
            for s in self.rhs_of(index)
        )
        return Rule(self.nonterminals[self.lhs[index]], rhs, weight)

    def spelled(
        self, labels: Sequence[str], words: Sequence[str]
    ) -> Iterator[tuple[str, list[str]]]:
        """Each rule's two sides, with the given text for each nonterminal and terminal."""
        names = [*labels, *reversed(words)]
        rhs = [names[symbol] for symbol in self.rhs.tolist()]
        for lhs, (first, last) in zip(
            self.lhs.tolist(), pairwise(self.offsets.tolist()), strict=True
        ):
            yield names[lhs], rhs[first:last]

    def totals(self, weights: Floats) -> Floats:
        """The sum of each nonterminal's weights."""
        return add_up(self.lhs, weights, len(self.nonterminals))

    def normalized(self, weights: Floats) -> Floats:
        """Weights that sum to one for each nonterminal, except where all are zero."""
        totals = self.totals(weights)
        if np.isinf(totals).any():
            top = np.maximum(largest(self.lhs, weights, len(self.nonterminals)), 1)
            return self.normalized(weights / top[self.lhs])
        return weights / np.where(totals > 0, totals, 1)[self.lhs]

    def checked(self, weights: ArrayLike) -> Floats:
        """A private, read-only copy of one valid weight per rule."""
        try:
            array = floats(weights)
        except (TypeError, ValueError, OverflowError) as error:
            raise GrammarError(f"the weights must be numbers: {error}") from None
        if array.shape != (len(self),):
            raise GrammarError(
                f"expected one weight for each of {counted(len(self), 'rule')}, "
                f"but got an array of shape {array.shape}"
            )
        for bad in np.flatnonzero(~((array >= 0) & (array < np.inf)))[:1]:
            raise GrammarError(f"{self.rule(int(bad), array[bad])}: {WEIGHT_RANGE}")
        return frozen(array + 0.0)  # which turns -0.0 into 0.0


class RuleView(Sequence[Rule]):
    """The rules of a grammar, made as they are asked for."""

    def __init__(self, table: RuleTable, weights: Floats) -> None:
        self._table, self._weights = table, weights

    def __len__(self) -> int:
        return len(self._table)

    @overload
    def __getitem__(self, index: int) -> Rule: ...
    @overload
    def __getitem__(self, index: slice) -> list[Rule]: ...
    def __getitem__(self, index: int | slice) -> Rule | list[Rule]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        index = operator.index(index)
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no rule {index}: the grammar has {len(self)}")
        return self._table.rule(index % len(self), self._weights[index])

    def __iter__(self) -> Iterator[Rule]:
        return map(self._table.rule, range(len(self)), self._weights)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        shown = "; ".join(clip(str(rule)) for rule in self[:3])
        return f"<{counted(len(self), 'rule')}: {shown}{'; ...' if len(self) > 3 else ''}>"


class _Numbering(dict[str, int]):
    def __missing__(self, name: str) -> int:
        self[name] = len(self)
        return self[name]


class TableBuilder:
    """Collects rules one by one. Symbols are numbered as they first appear."""

    def __init__(self) -> None:
        self._nonterminals, self._terminals = _Numbering(), _Numbering()
        self._weights: dict[tuple[int, ...], float] = {}
        self._repeats: list[tuple[int, ...]] = []
        self.conventions = Conventions()

    def nonterminal(self, name: str) -> int:
        return self._nonterminals[name]

    def labels(self) -> Iterable[str]:
        """The nonterminals so far."""
        return self._nonterminals.keys()

    def labels_without_rules(self) -> list[str]:
        defined = {symbols[0] for symbols in self._weights}
        return [name for name, number in self._nonterminals.items() if number not in defined]

    def terminal(self, word: str) -> int:
        return ~self._terminals[composed(word)]

    def add(self, symbols: tuple[int, ...], weight: float) -> None:
        """Add the rule `symbols[0] -> symbols[1:]`."""
        if not 0 <= weight < math.inf:
            raise GrammarError(f"{self._describe(symbols, weight)}: {WEIGHT_RANGE}")
        if symbols in self._weights:
            self._repeats.append(symbols)
            weight += self._weights[symbols]
        self._weights[symbols] = weight

    def add_rules(self, rules: Iterable[Rule]) -> None:
        for rule in rules:
            if not isinstance(rule, Rule):
                raise TypeError(f"a grammar is made of Rule objects, not {clip(repr(rule))}")
            rhs = (
                self.terminal(s.word) if isinstance(s, Terminal) else self.nonterminal(s)
                for s in rule.rhs
            )
            self.add((self.nonterminal(rule.lhs), *rhs), rule.weight)

    def finish(self, start: str | None) -> tuple[RuleTable, Floats]:
        if not self._weights:
            raise GrammarError("a grammar needs at least one rule")
        sizes = np.fromiter(map(len, self._weights), np.int32, len(self._weights))
        symbols = np.fromiter(chain.from_iterable(self._weights), np.int32)
        firsts = np.cumsum(sizes) - sizes
        lhs = symbols[firsts]
        start_id = int(lhs[0]) if start is None else self._nonterminals.get(start, -1)
        if start_id not in lhs:
            raise GrammarError(f"the start symbol {start!r} has no rules")
        if self._repeats:
            example = self._describe(self._repeats[0], self._weights[self._repeats[0]])
            warn(
                f"{counted(len(self._repeats), 'repeated rule')}: weights added up, as in {example}"
            )
        table = RuleTable(
            tuple(self._nonterminals),
            tuple(self._terminals),
            start_id,
            lhs,
            np.append(0, np.cumsum(sizes - 1)).astype(np.int32),
            np.delete(symbols, firsts),
            self.conventions,
        )
        return table, table.checked(list(self._weights.values()))

    def _describe(self, symbols: tuple[int, ...], weight: float) -> Rule:
        names, words = list(self._nonterminals), list(self._terminals)
        rhs = (names[s] if s >= 0 else Terminal(words[~s]) for s in symbols[1:])
        return Rule(names[symbols[0]], rhs, weight)
