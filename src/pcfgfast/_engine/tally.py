"""Sums over a corpus, in an order that depends on the sentences and the grammar alone."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import TypeVar

import numpy as np

from pcfgfast._engine.batch import Batch, into_chunks
from pcfgfast._model.arrays import Floats
from pcfgfast._model.constraints import identity
from pcfgfast._model.sentences import Sentence, tokens_of

Item = TypeVar("Item")
Chunk = tuple[list[list[str]], list[int] | None]  # sentences, and how often each counts

BLOCK_SENTENCES = 4096  # within these, a repeated sentence is computed once


@dataclass
class Tally:
    """Counts and likelihood, added up over sentences."""

    counts: Floats | None = None  # in the kernels' own form
    observed: Floats | None = None  # per rule: its uses in given trees
    loglik: float = 0.0
    sentences: int = 0
    skipped: int = 0
    words: int = 0  # of the sentences that have a parse
    first_reason: str | None = None

    @classmethod
    def of(
        cls, batch: Batch, scores: list[float], counts: Floats | None, observed: Floats | None
    ) -> "Tally":
        repeats = batch.repeats or [1] * len(scores)
        parsed = [s for s, score in enumerate(scores) if score > -math.inf]
        return cls(
            counts,
            observed,
            math.fsum(repeats[s] * scores[s] for s in parsed),
            sum(repeats),
            sum(repeats) - sum(repeats[s] for s in parsed),
            sum(repeats[s] * len(batch.sentences[s]) for s in parsed),
            batch.reason(scores.index(-math.inf)) if len(parsed) < len(scores) else None,
        )

    def add(self, other: "Tally") -> "Tally":
        """In place."""
        self.counts = _sum(self.counts, other.counts)
        self.observed = _sum(self.observed, other.observed)
        self.loglik += other.loglik
        self.sentences += other.sentences
        self.skipped += other.skipped
        self.words += other.words
        self.first_reason = self.first_reason or other.first_reason
        return self

    @property
    def perplexity(self) -> float:
        entropy = -self.loglik / max(self.words, 1)
        return math.exp(entropy) if entropy < 709 else math.inf


def _sum(a: Floats | None, b: Floats | None) -> Floats | None:
    if a is None or b is None:
        return b if a is None else a
    return np.add(a, b, out=a)


def groups(items: Iterable[Item], size: int) -> Iterator[Iterator[Item]]:
    """Nothing is read ahead, so each group must be used up before the next is taken."""
    remaining = iter(items)
    return (chain([first], islice(remaining, size - 1)) for first in remaining)


def distinct_chunks(sentences: Iterable[Sentence], work_per_span: float) -> Iterator[Chunk]:
    for block in groups(map(tokens_of, sentences), BLOCK_SENTENCES):
        distinct, seen = {}, Counter[object]()
        for tokens in block:
            key = identity(tokens)
            distinct[key] = tokens
            seen[key] += 1
        repeats = iter(seen.values())
        for chunk in into_chunks(distinct.values(), work_per_span):
            yield chunk, list(islice(repeats, len(chunk)))


def tree_sum(items: Iterable[Item], add: Callable[[Item, Item], Item]) -> Item | None:
    """Add neighbours, then neighbouring pairs, and so on, holding one partial sum per level.

    Summing groups of 2**k items first, and then their sums, makes the very same additions.
    """
    partial: list[Item] = []
    for count, item in enumerate(items, 1):
        while count % 2 == 0:
            item, count = add(partial.pop(), item), count // 2
        partial.append(item)
    while len(partial) > 1:
        partial[-2:] = [add(*partial[-2:])]
    return partial[0] if partial else None
