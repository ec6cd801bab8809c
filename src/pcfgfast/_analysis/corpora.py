"""Drawing a corpus from a grammar, as arrays."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator
from contextlib import closing
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcfgfast._analysis.drawing import Drawn, RuleChoices
from pcfgfast._compile.binary import binarize
from pcfgfast._compile.probabilities import rule_probabilities
from pcfgfast._engine.engine import Engine
from pcfgfast._model.arrays import group_by, log
from pcfgfast._model.corpus import Corpus
from pcfgfast._model.errors import LimitError, PcfgError, counted, warn
from pcfgfast._model.table import RuleTable
from pcfgfast._parallel.threads import count_threads, map_in_order
from pcfgfast._queries.derivations import random_source
from pcfgfast.grammar import Grammar, check_grammar

# Each block has its own stream of random bits, so a seed's corpus depends on this number.
BLOCK_SENTENCES = 1024
# A critical grammar's trees have no finite mean size, so some limit is needed.
MAX_SIZE, SIZE_PER_WORD, LARGEST_SIZE = 10**6, 100, 10**9
DRAWS_PER_SENTENCE, SPARE_SENTENCES = 100_000, 5
MOST_TOO_LARGE = 1000  # trees for each one that is kept


class Window(NamedTuple):
    """Which draws are kept, and how many are made before giving up."""

    min_length: int
    max_length: int
    max_size: int  # of a tree's nodes and words
    wants_nodes: bool
    draws_per_sentence: int = DRAWS_PER_SENTENCE
    draws_at_first: int = DRAWS_PER_SENTENCE * SPARE_SENTENCES
    most_too_large: int = MOST_TOO_LARGE


def generate_corpus(
    g: Grammar,
    n: int,
    *,
    seed: int | None = None,
    min_length: int = 0,
    max_length: int | None = None,
    nodes: bool = False,
    n_jobs: int = -1,
) -> Corpus:
    """Draw many random sentences from a grammar, into arrays.

    Each tree is drawn with its share of the weight of all finite trees, as in `generate`. If that
    weight is infinite, the grammar is normalised first, with a warning.

    A sentence that is too short or too long is drawn again, so the corpus has the exact
    distribution given those lengths. That is not the grammar's own distribution, which `next_word`
    and the other methods give. A tree of over a million nodes and words is drawn again too, with a
    warning. For very long sentences, that limit rises to 100 times the bound on the length.

    Parameters
    ----------
    g : Grammar
        The grammar to draw from.
    n : int
        The number of sentences.
    seed : int, default=None
        The same seed gives the same corpus, and a larger `n` only adds sentences at its end. They
        are not the sentences that `generate` gives for this seed. By default the corpus differs on
        every call.
    min_length : int, default=0
        The fewest words that a sentence may have.
    max_length : int, default=None
        The most words that a sentence may have. By default there is no bound.
    nodes : bool, default=False
        Whether to keep each sentence's tree, for `Corpus.nodes` and `Corpus.tree`.
    n_jobs : int, default=-1
        The number of threads, or -1 for all cores. The results do not depend on it.

    Returns
    -------
    Corpus
        The sentences, as word numbers.

    Raises
    ------
    LimitError
        If fewer than about one draw in 100,000 has a length that fits, or if nearly all trees are
        huge. The message gives the share that was kept.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'a' S 'b' [0.5] | 'c' [0.5]")
    >>> corpus = pf.generate_corpus(g, 1000, seed=0, min_length=3, max_length=5)
    >>> sorted({" ".join(g.terminals[number] for number in sentence) for sentence in corpus})
    ['a a c b b', 'a c b']
    """
    check_grammar(g)
    window = window_of(min_length, max_length, nodes)
    return as_corpus(g._table, blocks(g, n, seed, window, n_jobs), window.wants_nodes)


def window_of(
    min_length: int, max_length: int | None, wants_nodes: bool, max_size: int | None = None
) -> Window:
    shortest = operator.index(min_length)
    longest = max(shortest, LARGEST_SIZE) if max_length is None else operator.index(max_length)
    if not 0 <= shortest <= longest:
        raise PcfgError(
            f"the lengths need 0 <= min_length <= max_length, not {min_length} and {max_length}"
        )
    max_size = max_size or max(MAX_SIZE, SIZE_PER_WORD * (max_length or shortest))
    shortest, longest, max_size = (min(n, LARGEST_SIZE) for n in (shortest, longest, max_size))
    return Window(shortest, longest, max_size, bool(wants_nodes))


def blocks(g: Grammar, n: int, seed: int | None, window: Window, n_jobs: int) -> Iterator[Drawn]:
    if operator.index(n) < 0:
        raise PcfgError(f"n must be at least 0, not {n}")
    choices, entropy = g._engine.query(_choices), random_source(seed).getrandbits(128)

    def draw(first: int, stop: Event | None) -> Drawn:
        bits = np.random.PCG64(np.random.SeedSequence(entropy, spawn_key=[first]))
        drawn = Drawn(choices, bits, size := min(BLOCK_SENTENCES, n - first), window, stop)
        if drawn.n_kept < size:
            raise LimitError(_too_rare(drawn, window))
        return drawn

    n_too_large = 0
    with closing(map_in_order(draw, range(0, n, BLOCK_SENTENCES), count_threads(n_jobs))) as each:
        for drawn in each:
            n_too_large += drawn.n_too_large
            yield drawn
    if n_too_large:
        warn(f"discarded {counted(n_too_large, 'sample')} of {_size_limit(window)}")


def as_corpus(table: RuleTable, drawn: Iterable[Drawn], has_nodes: bool) -> Corpus:
    """The arrays grow in place, so the corpus is never in memory twice."""
    words, nodes = bytearray(), bytearray()
    lengths, node_counts, logprobs = [], [], [np.zeros(0)]
    for block in drawn:
        block.add_to(words, nodes)
        lengths.append(block.lengths)
        node_counts.append(block.node_counts)
        logprobs.append(block.logprobs)
    trees = np.frombuffer(nodes, np.int32).reshape(-1, 4), _offsets(node_counts)
    sentences = np.frombuffer(words, np.int32), _offsets(lengths), np.concatenate(logprobs)
    return Corpus(table, *sentences, *(trees if has_nodes else (None, None)))


def _offsets(counts: list[NDArray[np.int64]]) -> NDArray[np.int64]:
    return np.cumsum(np.concatenate([np.zeros(1, np.int64), *counts]))


def _choices(engine: Engine) -> RuleChoices:
    table = engine.table
    probabilities = rule_probabilities(binarize(table), engine.weights)
    rules = np.flatnonzero(probabilities > 0)
    by_lhs = group_by(table.lhs[rules], rules, len(table.nonterminals))
    return RuleChoices(table, log(engine.weights), probabilities, *by_lhs)


def _too_rare(drawn: Drawn, window: Window) -> str:
    lengths = f"{window.min_length:,} to {window.max_length:,} words"
    if window.max_length == LARGEST_SIZE:
        lengths = (
            f"at least {counted(window.min_length, 'word')}" if window.min_length else "any length"
        )
    kept, draws = drawn.n_kept, drawn.n_draws
    share = f"{kept:,} of {draws:,} draws, a share of {kept / draws:.2g},"
    too_large = f"; {drawn.n_too_large:,} had {_size_limit(window)}" if drawn.n_too_large else ""
    return f"only {share} gave a sentence of {lengths}{too_large}"


def _size_limit(window: Window) -> str:
    return f"more than {window.max_size:,} nodes and words (max_length, or --max-size)"
