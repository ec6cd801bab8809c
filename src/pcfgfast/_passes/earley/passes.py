"""The way for a long sentence. Each method answers for those whose items stay within the budget."""

import math
from collections.abc import Iterator
from itertools import pairwise

from pcfgfast._compile.expansions import Best
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._kernels.items import ItemPass, ItemRules, ItemWeights
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.earley.budget import Budget


class InItems:
    def __init__(self, weighting: Weighting, budget: Budget) -> None:
        self._weighting, self.budget = weighting, budget

    @cached_property
    def rules(self) -> ItemRules:
        return ItemRules(self._weighting.structure.item_layout)

    @cached_property
    def for_sums(self) -> ItemWeights:
        return ItemWeights(self._weighting.summed.logs_with_links, False)

    @cached_property
    def for_best(self) -> ItemWeights:
        return ItemWeights(self._weighting.best.logs_with_links, True)

    def best_scores(self, batch: Batch) -> dict[int, float]:
        return {s: filled.score for s, filled in self._filled(batch, best=True)}

    def best(self, batch: Batch) -> dict[int, Best]:
        return {s: (filled.score, filled.steps()) for s, filled in self._filled(batch, best=True)}

    def totals(self, batch: Batch, counts: Floats | None) -> dict[int, float]:
        """The expected counts of the folded rules are added to `counts`."""
        totals = {}
        for s, filled in self._filled(batch, best=False, for_counts=counts is not None):
            totals[s] = filled.score
            if counts is not None:
                filled.add_counts(counts, batch.repeats[s])
            del filled  # so that two charts are never held at once
        return totals

    def _filled(
        self, batch: Batch, best: bool, for_counts: bool = False
    ) -> Iterator[tuple[int, ItemPass]]:
        if len(batch.words) < self.budget.shortest:
            return
        for s, (first, end) in enumerate(pairwise(batch.offsets)):
            if end - first < self.budget.shortest:
                continue
            batch.check_wanted()
            words, given = batch.words[first:end], batch.constraints.get(s)
            if -1 in words or (given and given.brackets):
                continue
            filled = ItemPass(
                self.rules,
                self.for_best if best else self.for_sums,
                words,
                given.tags if given else None,
                for_counts,
                self.budget.allowances(len(words)),
                batch.max_memory,
                batch.stop,
            )
            if not math.isnan(filled.score):
                yield s, filled
            del filled
