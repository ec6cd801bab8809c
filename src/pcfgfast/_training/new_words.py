"""Rules for the words of a new text, made from those of their classes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pcfgfast._compile.algebra.graphs import mark
from pcfgfast._model.arrays import Bools, Floats, Indices, Ints, add_up, group_by, ints, join
from pcfgfast._model.constraints import Constrained, times_of
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.spelling import known_forms
from pcfgfast._model.table import RuleTable
from pcfgfast._model.vocabulary import UNKNOWN
from pcfgfast._model.word_classes import is_class_name
from pcfgfast.grammar import Grammar

# A known word has a tag of its class as a new word would that was seen so many times.
TIMES_FOR_A_NEW_TAG = 0.1


def with_new_words(
    g: Grammar, prior: Floats, sentences: Iterable[list[str]], fewest: int
) -> tuple[Grammar, Floats]:
    """The new rules come last, and each has the pseudocount of the rule that it is made from.

    A class shares its weight among its words by their counts, and keeps the share of the rare ones.
    """
    table, n_words = g._table, len(g.terminals)
    if not table.conventions.unknown_words:
        raise PcfgError(
            "new_words makes a word's rules from those of its class, and this grammar has no "
            "classes of unknown words: induce it with rare=1 (--rare 1)"
        )
    ids, by_class = table.terminal_ids, np.ones(n_words)  # one token more, so that it keeps a share
    is_plain = _stands_alone(table)
    names, words, classes, times = list(table.terminals), list[int](), list[int](), list[float]()
    for word, count in _count_words(sentences, table).items():
        number = table.vocabulary.class_of(word)
        if number == UNKNOWN or is_class_name(word) or not is_plain[number]:
            continue
        if word not in ids:
            by_class[number] += count
            if count < fewest:
                continue
            names.append(word)
        words.append(ids.get(word, len(names) - 1))
        classes.append(number)
        times.append(TIMES_FOR_A_NEW_TAG if word in ids else count)

    lexical = np.flatnonzero(np.diff(table.offsets) == 1)
    lexical = lexical[table.rhs[table.offsets[lexical]] < 0]
    word_of = ~table.rhs[table.offsets[lexical]]
    starts, rules_by_word = group_by(word_of, lexical, n_words)
    owners, places = join(starts, ints(classes))
    sources, new_words = rules_by_word[places], ints(words)[owners]
    weights = g.weights[sources] * (np.array(times) / by_class[ints(classes)])[owners]
    is_new = ~np.isin(_keys(table.lhs[sources], new_words), _keys(table.lhs[lexical], word_of))
    sources, new_words, weights = sources[is_new], new_words[is_new], weights[is_new]

    moved = add_up(sources, weights * (new_words >= n_words), len(table))
    wider = replace(
        table,
        terminals=tuple(names),
        lhs=ints(table.lhs, table.lhs[sources]),
        offsets=ints(table.offsets, table.offsets[-1] + 1 + np.arange(len(sources))),
        rhs=ints(table.rhs, ~new_words),
    )
    shares = wider.normalized(np.append(np.maximum(g.weights - moved, 0), weights))
    result = Grammar._of(wider, shares * table.totals(g.weights)[wider.lhs])
    return result, np.append(prior, prior[sources])


def _keys(symbols: Ints, words: Ints) -> Indices:
    return symbols.astype(np.int64) << 32 | words


def _stands_alone(table: RuleTable) -> Bools:
    """A word that is also in longer rules would lose those if it left its class."""
    lengths = np.diff(table.offsets)
    symbols = table.rhs[np.repeat(lengths > 1, lengths)]
    return ~mark(len(table.terminals), ~symbols[symbols < 0])


def _count_words(sentences: Iterable[list[str]], table: RuleTable) -> dict[str, float]:
    """As the grammar would spell them. Uncertain positions do not count."""
    counts: dict[str, float] = defaultdict(float)
    for tokens in sentences:
        times, uncertain = times_of(tokens), set[int]()
        if isinstance(tokens, Constrained):
            if tokens.problem or tokens.matrix is not None:
                continue
            uncertain = {position for position, _ in tokens.choices}
        for position, word in enumerate(known_forms(tokens, table.terminal_ids)):
            if times and position not in uncertain:
                counts[word] += times
    return counts
