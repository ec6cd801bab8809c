"""The door: from the user's words and tags to the (tag, weight) lists that every pass takes."""

from typing import NamedTuple

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.picks import Picks
from pcfgfast._engine.word_terms import ANY_TAG, EVERY_WORD, WordTerms
from pcfgfast._model.arrays import Floats, Indices, exp, ints
from pcfgfast._model.caching import cached_property


class Lexicon:
    """A grammar's words, and their terms under one weighting."""

    def __init__(self, weighting: Weighting) -> None:
        self.table, self.folding = weighting.structure.table, weighting.structure.folding
        self.weighting = weighting
        self.terms = WordTerms(self.folding, weighting.weights)
        self.spell = self.terms.spell
        self._of_every_word: dict[int, Options] = {}

    @cached_property
    def _every_word(self) -> Picks:
        n = len(self.table.terminals)
        words, labels = ints(np.arange(n)), np.full(n, ANY_TAG, np.int32)
        return Picks(ints([0]), ints([0, n]), words, labels, np.zeros(n), None)

    def place(self, picks: Picks, m: int) -> "Place":
        """The m-th uncertain position, with a pick for each word if it may be any."""
        if picks.words[picks.starts[m]] == EVERY_WORD:
            return Place(self._every_word, 0, is_any=True)
        return Place(picks, m, is_any=False)

    def options(self, place: "Place", tag: int) -> "Options":
        if not place.is_any:
            return Options(self, place, tag)
        if tag not in self._of_every_word:
            self._of_every_word[tag] = Options(self, place, tag)
        return self._of_every_word[tag]


class Place(NamedTuple):
    picks: Picks
    m: int
    is_any: bool


class Options:
    """The words that one tag can have at a position. `logs` has the weight of each one's rule and
    its pick together."""

    def __init__(self, lexicon: Lexicon, place: Place, tag: int) -> None:
        self._lexicon, self._picks = lexicon, place.picks
        self._numbers, self._rules, self.logs = lexicon.terms.options(place.picks, place.m, tag)

    def rule(self, option: int) -> int:
        """Of the binary grammar."""
        return int(self._lexicon.folding.direct[self._rules[option]])

    def given_log(self, option: int) -> float:
        return float(self._picks.logs[self._numbers[option]])

    def spelling(self, option: int) -> str:
        pick = int(self._numbers[option])
        if self._picks.spellings:
            return self._picks.spellings[pick]
        return self._lexicon.table.terminals[int(self._picks.words[pick])]

    @cached_property
    def best_first(self) -> Indices:
        return np.argsort(-self.logs, kind="stable")

    def drawn(self, uniform: float) -> tuple[int, float]:
        """An option, and the log of its share."""
        bounds, top = self._bounds
        option = min(int(bounds.searchsorted(uniform * bounds[-1], "right")), len(bounds) - 1)
        return option, float(self.logs[option] - top - np.log(bounds[-1]))

    @cached_property
    def _bounds(self) -> tuple[Floats, float]:
        return np.cumsum(exp(self.logs - self.logs.max())), self.logs.max()
