"""The programs that run in this process, and how their answers are compared.

A program is a function of (job, grammar, folder) that does the loading and returns a `Runner`.
"""

import inspect
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest

from pcfgfast import Prefix, Terminal, reference

OURS, IN_FLOAT32 = "pcfgfast", "pcfgfast in float32"


class Runner(NamedTuple):
    """`run(sentences)` is timed. `read` turns its result into numbers, and is not."""

    run: Callable
    read: Callable = np.asarray
    tolerance: float | None = 1e-8  # None: the numbers only say which sentences have a parse


def check(job, grammar, sentences, runner, result):
    """Fail unless the result is the one that pcfgfast gives on one thread."""
    theirs = runner.read(result)
    if runner.tolerance is None:
        assert list(theirs) == [grammar.recognize(sentence) for sentence in sentences]
        return
    our_runner = ours(job, grammar)
    expected = our_runner.read(our_runner.run(sentences))
    finite = np.isfinite(expected)
    assert (finite.any() if job == "complete outside" else finite.all()) and expected.any(), (
        "no parse"
    )
    np.testing.assert_allclose(theirs, expected, runner.tolerance, runner.tolerance / 100)


def ours(job, g, folder=None, n_jobs=1):
    def outside(sentence):
        """Only a few symbols are kept, because a corpus's arrays would not fit in memory."""
        return g.chart(sentence).to_numpy("outside")[:, :, :: _step(g)].copy()

    def span_posteriors(sentence):
        return wide_spans(g.chart(sentence).to_numpy("span"))

    def word_by_word(sentence):
        states = itertools.accumulate(
            ([word] for word in sentence), Prefix.extend, initial=g.prefix()
        )
        return np.array([state.next_word() for state in states])

    def read_charts(arrays):
        return np.concatenate([a[np.triu_indices(len(a), 1)].T.ravel() for a in arrays])

    return {
        "inside": Runner(lambda batch: g.logprob_many(batch, n_jobs=n_jobs)),
        "outside": Runner(lambda batch: list(map(span_posteriors, batch)), np.concatenate),
        "complete outside": Runner(lambda batch: list(map(outside, batch)), read_charts),
        "Viterbi": Runner(lambda batch: _written(g.parse_many(batch, n_jobs=n_jobs)), _scores),
        "single call": Runner(lambda batch: _written(map(g.parse, batch)), _scores),
        "counts": Runner(lambda batch: g.expected_counts(batch, n_jobs=n_jobs).counts),
        "next words": Runner(
            lambda batch: list(map(_some_words, g.next_word_many(batch, n_jobs=n_jobs))),
            read_tables,
        ),
        "prefixes": Runner(
            lambda batch: list(g.prefix_logprobs_many(batch, n_jobs=n_jobs)), np.concatenate
        ),
        "masked words": Runner(
            lambda batch: list(map(_some_words, g.masked_word_many(batch, n_jobs=n_jobs))),
            read_tables,
        ),
        "word by word": Runner(lambda batch: list(map(word_by_word, batch)), read_tables),
    }[job]


def in_float32(job, g, folder):
    if job == "inside":
        return Runner(
            lambda batch: g.logprob_many(batch, n_jobs=1, dtype="float32"), tolerance=1e-5
        )
    return Runner(
        lambda batch: g.expected_counts(batch, n_jobs=1, dtype="float32").counts, tolerance=1e-4
    )


def read_tables(tables):
    return np.concatenate([_some_words(table).ravel() for table in tables])


def _some_words(table):
    """The last 100 columns, because a corpus's tables would not fit in memory."""
    return table[:, -100:].copy()


def wide_spans(table):
    """The entries [i, j] of two words or more."""
    return table[np.triu_indices(len(table), 2)]


def plain_python(job, g, folder):
    def read_charts(charts):
        return np.array([chart[key] for n, chart in charts for key in _entries(g, n)])

    return {
        "inside": Runner(lambda batch: [reference.logprob(g, s) for s in batch]),
        "complete outside": Runner(
            lambda batch: [(len(s), reference.outside(g, s)) for s in batch], read_charts
        ),
        "Viterbi": Runner(lambda batch: _written(reference.viterbi(g, s) for s in batch), _scores),
        "counts": Runner(lambda batch: reference.expected_counts(g, batch)),
    }[job]


def nltk_viterbi(job, g, folder):
    parser_class = pytest.importorskip("nltk", reason="NLTK (not installed)").ViterbiParser
    has_limit = "max_time" in inspect.signature(parser_class).parameters
    parser = parser_class(g.to_nltk(), **({"max_time": None} if has_limit else {}))
    # NLTK's trees are not written out: its pretty-printer is slow, and is not the parser.
    return Runner(
        lambda batch: [next(parser.parse(sentence)) for sentence in batch],
        lambda trees: [math.log(tree.prob()) for tree in trees],
    )


def lark_earley(job, g, folder):
    """It has no weights, so each rule is named by its number, and the tree is weighed later."""
    lark = pytest.importorskip("lark", reason="Lark (not installed)")
    names = {symbol: f"n{k}" for k, symbol in enumerate(g.nonterminals)}
    names |= {Terminal(word): f"T{k}" for k, word in enumerate(g.terminals)}
    sides = {}
    for k, rule in enumerate(g.rules):
        sides.setdefault(names[rule.lhs], []).append(
            f"{' '.join(map(names.get, rule.rhs))} -> r{k}"
        )
    kinds = {word: names[Terminal(word)] for word in g.terminals}
    lines = [f"{lhs}: " + "\n | ".join(alternatives) for lhs, alternatives in sides.items()]

    class Lexer(lark.lexer.Lexer):
        def __init__(self, settings):
            pass

        def lex(self, words):
            return (lark.Token(kinds[word], word) for word in words)

    text = "\n".join([*lines, f"%declare {' '.join(kinds.values())}"])
    parser = lark.Lark(text, start=names[g.start], parser="earley", lexer=Lexer)

    def score(tree):
        return np.log(g.weights[[int(node.data[1:]) for node in tree.iter_subtrees()]]).sum()

    return Runner(lambda batch: list(map(parser.parse, batch)), lambda trees: [*map(score, trees)])


def _written(parses):
    """Writing a tree out makes sure that building it is timed too."""
    return [(parse.logprob, str(parse.tree)) for parse in parses]


def _scores(written):
    return np.array([score for score, _ in written])


def _step(g):
    return max(1, len(g.nonterminals) // 20)


def _entries(g, n):
    """The places of a chart that are compared: every span, for up to some 20 symbols."""
    symbols = g.nonterminals[:: _step(g)]
    return [(a, i, j) for a in symbols for i in range(n) for j in range(i + 1, n + 1)]
