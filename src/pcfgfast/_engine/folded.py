"""What the backends share: both work on the `Folding`, and both offer long input to the items."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from pcfgfast._compile.expansions import Best, Expansions
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError
from pcfgfast._passes.earley.budget import Budget
from pcfgfast._passes.earley.passes import InItems

Result = TypeVar("Result")
Derived = tuple[float, list[int]]  # a score, and the user's rules in its tree


class FoldedBackend(ABC):
    """A subclass fills charts, in which the empty sentence scores -inf."""

    def __init__(self, weighting: Weighting, budget: Budget) -> None:
        self.weighting, self.folding = weighting, weighting.structure.folding
        self.start = self.folding.binary.table.start
        self._items = InItems(weighting, budget)

    @abstractmethod
    def _totals(self, batch: Batch, counts: Floats | None) -> list[float]:
        """The expected counts of the folded rules and the links are added to `counts`."""

    @abstractmethod
    def _best(self, batch: Batch) -> list[Derived]: ...

    @abstractmethod
    def _best_scores(self, batch: Batch) -> list[float]: ...

    @abstractmethod
    def _with(self, weighting: Weighting) -> "FoldedBackend": ...

    def recognize(self, batch: Batch) -> list[bool]:
        plain = self._unweighted
        scores = completed(plain._items.best_scores(batch), plain._best_scores, batch)
        if self.folding.has_empty_rules:
            for s in batch.empty():
                scores[s] = plain.weighting.best.empty[self.start]
        return [bool(score > -np.inf) for score in scores]

    def totals(self, batch: Batch, counts: Floats | None = None) -> list[float]:
        found = self._items.totals(batch, counts)
        totals = completed(found, lambda rest: self._totals(rest, counts), batch)
        if self.folding.has_empty_rules:
            for s in batch.empty():
                totals[s] = float(self.weighting.summed.empty[self.start])
        return totals

    def best_derivations(self, batch: Batch) -> tuple[list[float], list[list[int]]]:
        found = {
            s: derived(batch, s, own, self._folded_expansions)
            for s, own in self._items.best(batch).items()
        }
        best = completed(found, self._best, batch)
        for s in batch.empty() if self.folding.has_empty_rules else ():
            best[s] = self._best_empty(batch, s)
        return [score for score, _ in best], [rules for _, rules in best]

    def counts(self, batch: Batch) -> tuple[list[float], Floats]:
        """After the folded rules and the links comes the number of empty sentences."""
        counts = np.zeros(self.folding.n_rules_and_links + 1)
        if self.weighting.summed.empty[self.start] > -np.inf:
            counts[-1] = batch.importance()[batch.empty()].sum()
        return self.totals(batch, counts[:-1]), counts

    def rule_counts(self, counts: Floats) -> Floats:
        return self.weighting.summed.rule_counts(counts[:-1], counts[-1])

    def _best_empty(self, batch: Batch, s: int) -> Derived:
        weights = self.weighting.best
        try:
            if weights.empty[self.start] > -np.inf:
                return float(weights.empty[self.start]), weights.empty_derivation(self.start)
        except LimitError as error:
            batch.refuse(s, error)
        return -np.inf, []

    @cached_property
    def _folded_expansions(self) -> Expansions:
        return Expansions(self.weighting.best)

    @cached_property
    def _unweighted(self) -> "FoldedBackend":
        return self._with(self.weighting.unweighted())


def derived(batch: Batch, s: int, best: Best, expansions: Expansions) -> Derived:
    try:
        return best[0], expansions.derivation(best[1])
    except LimitError as error:
        batch.refuse(s, error)
        return -np.inf, []


def completed(
    found: dict[int, Result], answer: Callable[[Batch], list[Result]], batch: Batch
) -> list[Result]:
    """What one way has `found`, and the `answer` for the other sentences."""
    if not found:
        return answer(batch)
    others = [s for s in range(len(batch.sentences)) if s not in found]
    found = found | answered(others, answer, batch)
    return [found[s] for s in range(len(batch.sentences))]


def answered(
    chosen: list[int], answer: Callable[[Batch], list[Result]], batch: Batch
) -> dict[int, Result]:
    if not chosen:
        return {}
    part = batch.only(chosen)
    results = dict(zip(chosen, answer(part), strict=True))
    batch.refused |= {chosen[k]: needed for k, needed in part.refused.items()}
    batch.problems |= {chosen[k]: problem for k, problem in part.problems.items()}
    return results
