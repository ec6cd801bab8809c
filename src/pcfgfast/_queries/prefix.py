"""The beginning of a sentence, as the user sees it."""

import math
from array import array
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from pcfgfast._compile.structure import Structure
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.word_terms import UNKNOWN
from pcfgfast._model.arrays import Floats
from pcfgfast._model.constraints import has_uncertain_words, likeliest_words, words_alone
from pcfgfast._model.errors import counted
from pcfgfast._model.sentences import Sentence, tokens_of
from pcfgfast._model.spelling import quote_context
from pcfgfast._model.table import RuleTable
from pcfgfast._passes.cells import PrefixChart
from pcfgfast._passes.contract import Request
from pcfgfast._queries.prefixes import Prefixes


class _Shared(NamedTuple):
    engine: Engine
    prefixes: Prefixes
    max_memory: float


# The earlier ones, and the last few. Tuples of str cost the garbage collector nothing.
_Words = tuple["_Words | None", Sequence[str]]


class Prefix:
    """The first words of a sentence, from which to go on. `Grammar.prefix` makes one.

    It is immutable, and shares its chart with the prefix that it came from. So any number may be
    alive at once, in any threads, and a step costs only the work of its new words.

    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'a' S 'b' [0.25] | 'c' [0.75]")
    >>> state = g.prefix("a")
    >>> state.next_word().tolist()  # a, b, c and the end
    [0.25, 0.0, 0.75, 0.0]
    >>> state.extend("c b").next_word().tolist()
    [0.0, 0.0, 0.0, 1.0]
    """

    __slots__ = "_chart", "_context", "_shared", "_words"

    def __init__(
        self, shared: _Shared, chart: PrefixChart | None, words: _Words | None, context: list[str]
    ) -> None:
        self._shared, self._words, self._context = shared, words, context
        self._chart = chart if chart and chart.logprob > -math.inf else None

    @property
    def logprob(self) -> float:
        """The log weight of all finite trees whose words begin so: -inf if there are none."""
        return self._chart.logprob if self._chart else -math.inf

    def extend(self, words: Sentence) -> "Prefix":
        """Another prefix, with more words. This one stays as it is.

        `words` are given as a sentence is: for example as a list of tokens, or as word numbers.
        It raises `LimitError` if the chart would pass the `max_memory` of `Grammar.prefix`.
        """
        engine, prefixes, max_memory = self._shared
        tokens, chart = tokens_of(words, engine.table), None
        if has_uncertain_words(tokens):
            with_context = self._context + likeliest_words(tokens)
            chart = self._with_uncertain(tokens)
        else:
            with_context = self._context + tokens
            numbers = engine.table.vocabulary.of_sentence(with_context)[len(self._context) :]
            if self._chart and UNKNOWN not in numbers:
                chart = prefixes.extended(self._chart, array("i", numbers), max_memory)
        kept = tuple(tokens) if type(tokens) is list else tokens
        return Prefix(self._shared, chart, (self._words, kept), quote_context(with_context))

    def next_word(self) -> Floats:
        """A new array with the probability of each of the grammar's `terminals`, and then of the
        end. It is all zeros if no sentence begins with this prefix."""
        if not self._chart:
            return np.zeros(len(self._shared.engine.table.terminals) + 1)
        return self._shared.prefixes.next_words.probabilities(self._chart.next_tags())

    def _with_uncertain(self, tokens: list[str]) -> PrefixChart | None:
        engine, _, max_memory = self._shared
        batch = Batch(engine.lexicon, [words_alone(tokens, self._context)], max_memory)
        first, end = len(batch.words) - len(tokens), len(batch.words)
        if not self._chart or UNKNOWN in batch.words[first:]:
            return None
        request = Request(batch.text.part(first, end), max_memory)
        return self._chart.extended(request) if tokens else self._chart

    def _steps(self) -> list[Sequence[str]]:
        steps, words = [], self._words
        while words:
            words, last = words
            steps.append(last)
        return steps[::-1]

    def __reduce__(self) -> tuple[Callable[..., "Prefix"], tuple[Any, ...]]:
        engine, _, max_memory = self._shared
        return _regrow, (engine.table, engine.weights, self._steps(), max_memory)

    def __deepcopy__(self, memo: object = None) -> "Prefix":
        return self

    __copy__ = __deepcopy__

    def __repr__(self) -> str:
        n_words = sum(map(len, self._steps()))
        return f"<Prefix of {counted(n_words, 'word')}: logprob={self.logprob:.6g}>"


def no_words(engine: Engine, max_memory: float) -> Prefix:
    prefixes = engine.query(Prefixes)
    return Prefix(_Shared(engine, prefixes, max_memory), prefixes.no_words, None, [])


def _regrow(
    table: RuleTable, weights: Floats, steps: list[Sequence[str]], max_memory: float
) -> Prefix:
    return reduce(Prefix.extend, steps, no_words(Engine(Structure(table), weights), max_memory))
