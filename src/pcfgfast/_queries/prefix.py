"""The beginning of a sentence, as the user sees it."""

from __future__ import annotations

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
    """The first words of a sentence, as a state from which to decode word by word.

    `Grammar.prefix` makes one; do not call this class yourself. A prefix is immutable, and shares
    its chart with the prefix that it extends. So a beam search can keep many of them, in any
    threads, and each step parses only its new words.

    Examples
    --------
    Greedy decoding takes the likeliest word until the end of the sentence is likelier:

    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string('''
    ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
    ...     V -> 'hoot' [0.75] | 'fly' [0.25]
    ... ''')
    >>> state, words = g.prefix(), []
    >>> while (best := state.next_word().argmax()) < len(g.terminals):
    ...     words.append(g.terminals[best])
    ...     state = state.extend(words[-1:])
    >>> words
    ['owls', 'hoot']
    """

    __slots__ = "_chart", "_context", "_shared", "_words"

    def __init__(
        self, shared: _Shared, chart: PrefixChart | None, words: _Words | None, context: list[str]
    ) -> None:
        self._shared, self._words, self._context = shared, words, context
        self._chart = chart if chart and chart.logprob > -math.inf else None

    @property
    def logprob(self) -> float:
        """The log weight of all finite trees that begin with these words, or `-inf` if none do."""
        return self._chart.logprob if self._chart else -math.inf

    def extend(self, words: Sentence) -> Prefix:
        """Make a longer prefix, and leave this one as it is.

        Parameters
        ----------
        words : str, sequence of str or array
            The words to add, in any form of sentence that `Grammar` lists. One word number goes in
            an array too.

        Returns
        -------
        Prefix
            The new state. If no sentence begins with its words, its `logprob` is `-inf`.

        Raises
        ------
        LimitError
            If the chart would take more than the `max_memory` of `Grammar.prefix`.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> state = g.prefix("owls")
        >>> [round(state.extend([word]).logprob, 3) for word in ("hoot", "fly", "bats")]
        [-0.799, -1.897, -inf]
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
        """Compute the distribution of the word that follows this prefix.

        Returns
        -------
        ndarray of shape (n_terminals + 1,)
            A new array with the probability of each of `Grammar.terminals`, and last that of the
            end of the sentence. It is all zeros if no sentence begins with this prefix.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S -> 'owls' V [0.6] | 'bats' 'fly' [0.4]
        ...     V -> 'hoot' [0.75] | 'fly' [0.25]
        ... ''')
        >>> probabilities = g.prefix("owls").next_word().round(2).tolist()
        >>> dict(zip([*g.terminals, "END"], probabilities))
        {'owls': 0.0, 'bats': 0.0, 'fly': 0.25, 'hoot': 0.75, 'END': 0.0}
        """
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

    def __reduce__(self) -> tuple[Callable[..., Prefix], tuple[Any, ...]]:
        engine, _, max_memory = self._shared
        return _regrow, (engine.table, engine.weights, self._steps(), max_memory)

    def __deepcopy__(self, memo: object = None) -> Prefix:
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
