"""The door: from the user's words and tags to the (tag, weight) lists that every pass takes."""

from collections.abc import Sequence

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.picks import Picks
from pcfgfast._engine.word_terms import ANY_TAG, EVERY_WORD, WordTerms
from pcfgfast._model.arrays import Floats, Ints, add_up, exp, ints, join, log_add_up
from pcfgfast._model.caching import cached_property


class Lexicon:
    """A grammar's words, and their terms under one weighting."""

    def __init__(self, weighting: Weighting) -> None:
        self.table, self.folding = weighting.structure.table, weighting.structure.folding
        self._weights, terms = weighting.weights, WordTerms(self.folding, weighting.weights)
        self.spell, self.count_picks = terms.spell, terms.count_picks

    @cached_property
    def rule_logs(self) -> Floats:
        return self.folding.binary.log_weights(self._weights)

    @cached_property
    def every_word(self) -> "Options":
        n = len(self.table.terminals)
        return Options(self, ints(np.arange(n)), np.full(n, ANY_TAG, np.int32), np.zeros(n), None)

    def options(self, picks: Picks, m: int) -> "Options":
        """Of the m-th uncertain position."""
        own = slice(picks.starts[m], picks.starts[m + 1])
        if EVERY_WORD in picks.words[own]:
            return self.every_word
        spellings = picks.spellings and picks.spellings[own]
        return Options(self, picks.words[own], picks.labels[own], picks.logs[own], spellings)

    def only(self, word: int) -> "Options":
        return Options(self, ints([word]), ints([ANY_TAG]), np.zeros(1), None)


class Options:
    """The ways to fill one position: a lexical rule for a picked word. They are grouped by tag, and
    the heaviest come first. `logs` has the weight of both, and `given_logs` that of the pick.
    """

    def __init__(
        self, lexicon: Lexicon, words: Ints, labels: Ints, logs: Floats, names: Sequence[str] | None
    ) -> None:
        binary, (starts, by_word) = lexicon.folding.binary, lexicon.folding.binary.by_word
        picks, places = join(starts, words)
        rules = by_word[places]
        tags, totals = binary.parent[rules], lexicon.rule_logs[rules] + logs[picks]
        fits = (labels[picks] == ANY_TAG) | (labels[picks] == lexicon.folding.labels[tags])
        order = np.lexsort((-totals, tags))
        order = order[(fits & (totals > -np.inf))[order]]
        self.rules, self.logs, self._picks = rules[order], totals[order], picks[order]
        self.words, self.given_logs = words[self._picks], logs[self._picks]
        self._names, self._terminals = names, lexicon.table.terminals
        self.tags, firsts, self.group = np.unique(
            tags[order], return_index=True, return_inverse=True
        )
        self._firsts = np.append(firsts, len(order))
        self._groups = {tag: k for k, tag in enumerate(self.tags.tolist())}
        self.sums = log_add_up(self.group, self.logs, len(self.tags))
        self.shares = exp(self.logs - self.sums[self.group])  # given the tag
        self._bounds: dict[int, Floats] = {}

    def of(self, tag: int) -> range:
        return range(self._firsts[self._groups[tag]], self._firsts[self._groups[tag] + 1])

    def sum_of(self, tag: int) -> float:
        return float(self.sums[self._groups[tag]])

    def drawn(self, tag: int, uniform: float) -> int:
        own = self.of(tag)
        if tag not in self._bounds:
            self._bounds[tag] = np.cumsum(self.shares[own.start : own.stop])
        bounds = self._bounds[tag]
        return own[min(int(bounds.searchsorted(uniform * bounds[-1], "right")), len(own) - 1)]

    def spelling(self, option: int) -> str:
        if self._names:
            return self._names[int(self._picks[option])]
        return self._terminals[int(self.words[option])]

    @cached_property
    def mean_given_logs(self) -> Floats:
        """For each of the `tags`."""
        with np.errstate(under="ignore"):
            return add_up(self.group, self.shares * self.given_logs, len(self.tags))
