"""One grammar's way through a round: split, EM, merge, EM (Petrov and others 2006)."""

from __future__ import annotations  # or numpy.random would load with the package

from collections.abc import Iterator
from contextlib import closing
from threading import Event

import numpy as np
from numpy.typing import NDArray

from pcfgfast._parallel.threads import map_in_order
from pcfgfast._parser.model import splitting
from pcfgfast._parser.model.refinement import Refinement, Singles
from pcfgfast._parser.model.tables import BaseRules, Refined
from pcfgfast._parser.training import loops
from pcfgfast._parser.training.encoding import EncodedTrees

PASSES_AFTER_SPLIT, PASSES_AFTER_MERGE = 10, 4
MINIBATCHES = 8  # in a pass; the weights change after each
CHUNKS = 4  # of a minibatch, for threads
BOOST = 6.4  # the most that a minibatch moves a rule's counts, over its share of the rule's uses
RULE_SMOOTHING, WORD_SMOOTHING = 0.005, 0.07  # how far a subsymbol moves towards its siblings
PRIOR = 2.0  # and how many uses it takes from them first
PASSES_WITH_ALL_ROWS = 2
STEPS_IN_ROUND = PASSES_AFTER_SPLIT + PASSES_AFTER_MERGE + 2


class Learner:
    def __init__(
        self, trees: EncodedTrees, counts: Refinement, n_threads: int, stop: Event | None
    ) -> None:
        self._trees, self._n_threads, self._stop = trees, n_threads, stop
        self._base = BaseRules(trees.base)
        self._estimator = loops.Estimator(
            self._base, trees.backoff, RULE_SMOOTHING, WORD_SMOOTHING, PRIOR
        )
        self._totals = np.bincount(trees.rules, minlength=len(trees.base.parent)).astype(np.float32)
        self._boosts = np.clip(np.sqrt(self._totals), 1, BOOST)
        self.loglik = 0.0
        self._adopt(counts)

    def round(self, rng: np.random.Generator) -> Iterator[None]:
        """Yields after each pass over the trees."""
        self._adopt(splitting.split(self.counts, rng))
        for number in range(PASSES_AFTER_SPLIT):
            self._pass(rng, MINIBATCHES)
            if number >= PASSES_WITH_ALL_ROWS:
                self._adopt(splitting.without_rare_rows(self.counts))
            yield
        shares = splitting.first_shares(self.counts)
        losses = loops.merge_losses(
            self._base, self._refined, self._trees.rules, self._trees.starts, shares, self._stop
        )
        self._adopt(splitting.merge_cheapest(self.counts, losses))
        yield
        for _ in range(PASSES_AFTER_MERGE):
            self._pass(rng, MINIBATCHES)
            yield
        self._pass(rng, 1)  # all trees at once, so that the last minibatch has no more say
        self._adopt(splitting.without_rare_rows(self.counts))
        yield

    def _adopt(self, counts: Refinement) -> None:
        self.counts, self.weights = counts, Refinement(counts.shape, counts.shape.zeros())
        self._refined = Refined(counts.shape, self.weights.values)
        self._estimator.estimate(self._refined, counts.values, self.weights.values)
        self._spare: list[Singles] = []

    def _pass(self, rng: np.random.Generator, n_minibatches: int) -> None:
        self.loglik = 0
        order = rng.permutation(len(self._trees.starts) - 1).astype(np.int64)
        for minibatch in np.array_split(order, n_minibatches):
            chunks = np.array_split(np.sort(minibatch), CHUNKS)
            with closing(map_in_order(self._count, chunks, self._n_threads)) as parts:
                gradient, loglik = next(parts)
                for other, other_loglik in parts:
                    gradient, loglik = np.add(gradient, other, out=gradient), loglik + other_loglik
                    self._spare.append(other)
            loops.blend(self._refined, self.counts.values, gradient, self._totals, self._boosts)
            self._estimator.estimate(self._refined, self.counts.values, self.weights.values)
            self._spare.append(gradient)
            self.loglik += loglik

    def _count(self, chosen: NDArray[np.int64], stop: Event | None) -> tuple[Singles, float]:
        try:
            gradient = self._spare.pop()
        except IndexError:
            gradient = self.counts.shape.zeros()
        trees = self._trees
        return gradient, loops.count_trees(
            self._base,
            self._refined,
            trees.rules,
            trees.starts,
            chosen,
            gradient,
            self._stop or stop,
        )
