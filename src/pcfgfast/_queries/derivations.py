"""The k best derivations of a sentence, and random ones. Each comes with its log weight."""

import operator
import random
from collections.abc import Iterator

from pcfgfast._compile.algebra import best
from pcfgfast._compile.algebra.total import ONE_WITHIN
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.folded import Derived
from pcfgfast._kernels import queries
from pcfgfast._model.arrays import exp
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.cells import Cells


def random_source(seed: int | None) -> random.Random:
    """Python's generator, whose `random()` sequence for a seed is fixed across versions."""
    return random.Random(None if seed is None else operator.index(seed))


def in_order(ranking: queries.BestDerivations) -> Iterator[Derived]:
    while found := ranking.next(best.MAX_TREE_RULES):
        best.check_size(found[1])
        yield found


class Derivations:
    """The batch has one sentence, which has a parse. If it is empty, it has no cells."""

    def __init__(self, weighting: Weighting) -> None:
        self._weighting, self._folding = weighting, weighting.structure.folding
        self._binary = self._folding.binary

    def best(self, batch: Batch, cells: Cells | None, k: int) -> Iterator[Derived]:
        for _, found in zip(range(k), in_order(self.ranking(batch, cells)), strict=False):
            batch.check_wanted()
            yield found

    def ranking(self, batch: Batch, cells: Cells | None) -> queries.BestDerivations:
        choices = self._weighting.best.empty_choice if self._folding.has_empty_rules else None
        forest = self._forest(self._for_best, batch, cells)
        return queries.BestDerivations(forest, self._folding.component, choices, ONE_WITHIN)

    def drawn(
        self, batch: Batch, cells: Cells | None, n: int, seed: int | None
    ) -> Iterator[Derived]:
        forest, source = self._forest(self._for_sums, batch, cells), random_source(seed)
        for _ in range(n):
            found = queries.draw(forest, source.random, best.MAX_TREE_RULES)
            best.check_size(found[1])
            yield found

    def _forest(self, g: queries.Productions, batch: Batch, cells: Cells | None) -> queries.Forest:
        inside = cells.inside if cells else None
        return queries.Forest(g, inside, batch.words, batch.given(0), batch.table.start)

    @cached_property
    def _for_best(self) -> queries.Productions:
        weights = self._weighting.best
        return queries.Productions(
            self._binary, self._folding, weights.rule_logs, None, weights.empty
        )

    @cached_property
    def _for_sums(self) -> queries.Productions:
        logs, empty = self._weighting.summed.rule_logs, self._weighting.summed.empty
        return queries.Productions(self._binary, self._folding, logs, exp(logs), empty)
