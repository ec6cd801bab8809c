"""Random grammars in which every rule exists: the usual start for grammar induction."""

import operator
from collections.abc import Iterable

import numpy as np

from pcfgfast._model.arrays import Floats, ints
from pcfgfast._model.errors import GrammarError, LimitError, PcfgError, clip
from pcfgfast._model.rules import composed
from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import UNLABELLED_ROOT

MAX_RULES = 200_000_000


def random_full_grammar(
    nonterminals: int, preterminals: int, vocabulary: Iterable[str], seed: int | None
) -> tuple[RuleTable, Floats]:
    n, t = operator.index(nonterminals), operator.index(preterminals)
    if n < 1 or t < 0:
        raise GrammarError(f"it needs at least 1 nonterminal and 0 preterminals, not {n} and {t}")
    if seed is not None and operator.index(seed) < 0:
        raise PcfgError(f"seed must be at least 0, not {seed}")
    words = _distinct_words(vocabulary)
    n_symbols, n_emitters = n + t, t or n
    n_binary, n_lexical = n * n_symbols**2, n_emitters * len(words)
    if n_binary + n_lexical > MAX_RULES:
        raise LimitError(f"that is {n_binary + n_lexical:,} rules; the limit is {MAX_RULES:,}")

    symbols = np.arange(1, n_symbols + 1, dtype=np.int32)
    pairs = np.stack([np.repeat(symbols, n_symbols), np.tile(symbols, n_symbols)], axis=1).ravel()
    lengths = np.repeat(ints([1, 2, 1]), [n_symbols, n_binary, n_lexical])
    table = RuleTable(
        (UNLABELLED_ROOT, *(f"N{k}" for k in range(n)), *(f"T{k}" for k in range(t))),
        words,
        0,
        ints(
            np.zeros(n_symbols),
            np.repeat(symbols[:n], n_symbols**2),
            np.repeat(symbols[-n_emitters:], len(words)),
        ),
        ints([0], np.cumsum(lengths, dtype=np.int32)),
        ints(
            symbols, np.tile(pairs, n), np.tile(~np.arange(len(words), dtype=np.int32), n_emitters)
        ),
    )
    # Exponential draws make each symbol's weights uniform over all distributions.
    weights = -np.log1p(-np.random.default_rng(seed).random(len(table)))
    if not t:  # words get about two thirds of the weight, so that derivations end
        weights[-n_lexical:] *= 2 * n_symbols**2 / len(words)
    return table, table.normalized(weights)


def _distinct_words(vocabulary: Iterable[str]) -> tuple[str, ...]:
    if isinstance(vocabulary, str) or not isinstance(vocabulary, Iterable):
        raise TypeError(f"the vocabulary is an iterable of words, not {clip(repr(vocabulary))}")
    words = list(vocabulary)
    for word in words:
        if not isinstance(word, str):
            raise TypeError(f"the words of the vocabulary must be str, not {clip(repr(word))}")
    if not words:
        raise GrammarError("the vocabulary has no words")
    if isinstance(vocabulary, set | frozenset):  # their order changes from run to run
        words.sort()
    return tuple(dict.fromkeys(map(composed, words)))
