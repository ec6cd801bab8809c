"""Counts and likelihood, added up over sentences."""

import math
from dataclasses import dataclass

import numpy as np

from pcfgfast._engine.batch import Batch
from pcfgfast._model.arrays import Floats


@dataclass
class Tally:
    counts: Floats | None = None  # of the folded rules and the links, then of empty sentences
    observed: Floats | None = None  # per rule: its uses in given trees
    loglik: float = 0.0
    sentences: float = 0  # whole numbers, unless the sentences' own counts are not
    skipped: float = 0
    words: float = 0  # of the sentences that have a parse
    first_reason: str | None = None  # from the first chunk in which nothing has a parse

    @classmethod
    def of(
        cls, batch: Batch, scores: list[float], counts: Floats | None, observed: Floats | None
    ) -> "Tally":
        repeats, lengths = batch.repeats, batch.lengths()
        parsed = [s for s, score in enumerate(scores) if score > -math.inf]
        return cls(
            counts,
            observed,
            math.fsum(repeats[s] * scores[s] for s in parsed),
            sum(repeats),
            sum(times for times, score in zip(repeats, scores, strict=True) if score == -math.inf),
            sum(repeats[s] * lengths[s] for s in parsed),
            batch.reason(0) if scores and not parsed else None,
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
        entropy = -self.loglik / (self.words or 1)
        return math.exp(entropy) if entropy < 709 else math.inf


def _sum(a: Floats | None, b: Floats | None) -> Floats | None:
    if a is None or b is None:
        return b if a is None else a
    return np.add(a, b, out=a)
