"""Sums over a corpus, in an order that depends on the sentences and the grammar alone."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, compress, islice
from typing import TypeVar

from pcfgfast._engine.batch import Batch, into_chunks
from pcfgfast._engine.engine import Engine, Tally
from pcfgfast._model.constraints import identity
from pcfgfast._model.sentences import Sentence, tokens_of

Item = TypeVar("Item")
Chunk = tuple[list[list[str]], list[int] | None]  # sentences, and how often each counts

BLOCK_SENTENCES = 4096  # within these, a repeated sentence is computed once


@dataclass
class Total:
    tally: Tally = field(default_factory=Tally)
    words: int = 0  # of the sentences that have a parse

    def add(self, other: "Total") -> "Total":
        """In place."""
        self.tally.add(other.tally)
        self.words += other.words
        return self

    @property
    def perplexity(self) -> float:
        entropy = -self.tally.loglik / max(self.words, 1)
        return math.exp(entropy) if entropy < 709 else math.inf


def likelihood(engine: Engine, batch: Batch) -> Total:
    scores, repeats = engine.totals(batch), batch.repeats or [1] * len(batch.sentences)
    parsed = [score > -math.inf for score in scores]
    kept = list(compress(zip(repeats, scores, batch.sentences, strict=True), parsed))
    tally = Tally(
        loglik=math.fsum(n * score for n, score, _ in kept),
        sentences=sum(repeats),
        skipped=sum(repeats) - sum(compress(repeats, parsed)),
        first_reason=None if all(parsed) else batch.reason(parsed.index(False)),
    )
    return Total(tally, sum(n * len(tokens) for n, _, tokens in kept))


def counts(engine: Engine, batch: Batch) -> Total:
    tally, repeats = engine.tally(batch), batch.repeats or [1] * len(batch.sentences)
    if tally.skipped:  # a tally does not say which
        return Total(tally, likelihood(engine, batch).words)
    return Total(tally, sum(n * len(s) for n, s in zip(repeats, batch.sentences, strict=True)))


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
