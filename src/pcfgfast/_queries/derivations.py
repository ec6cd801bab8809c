"""The k best derivations of a sentence, and random ones. Each comes with its log weight."""

import operator
import random
from collections.abc import Iterator

from pcfgfast._compile.algebra import best
from pcfgfast._compile.algebra.total import ONE_WITHIN
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._model.arrays import exp
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.cells import Cells
from pcfgfast._queries.hypergraph import Hypergraph, Productions
from pcfgfast._queries.kbest import BestDerivations
from pcfgfast._queries.sampling import draw

Derived = tuple[float, list[int]]  # a log weight, and the user's rules as a leftmost derivation


def random_source(seed: int | None) -> random.Random:
    """Python's generator, whose `random()` sequence for a seed is fixed across versions."""
    return random.Random(None if seed is None else operator.index(seed))


def in_order(ranking: BestDerivations) -> Iterator[Derived]:
    while derived := ranking.next(best.MAX_TREE_RULES):
        best.check_size(derived[1])
        yield derived


class Derivations:
    """The batch has one sentence, which has a parse. If it is empty, it has no cells."""

    def __init__(self, engine: Engine) -> None:
        self._weighting, self._folding = engine.weighting, engine.structure.folding
        self._binary = self._folding.binary

    def best(self, batch: Batch, cells: Cells | None, k: int) -> Iterator[Derived]:
        for _, derived in zip(range(k), in_order(self.ranking(batch, cells)), strict=False):
            batch.check_wanted()
            yield derived

    def ranking(self, batch: Batch, cells: Cells | None) -> BestDerivations:
        choices = self._weighting.best.empty_choice if self._folding.has_empty_rules else None
        graph = self._graph(self._for_best, batch, cells)
        return BestDerivations(graph, self._folding.component, choices, ONE_WITHIN)

    def drawn(
        self, batch: Batch, cells: Cells | None, n: int, seed: int | None
    ) -> Iterator[Derived]:
        graph, source = self._graph(self._for_sums, batch, cells), random_source(seed)
        for _ in range(n):
            derived = draw(graph, source.random, best.MAX_TREE_RULES)
            best.check_size(derived[1])
            yield derived

    def _graph(self, g: Productions, batch: Batch, cells: Cells | None) -> Hypergraph:
        inside = cells.inside if cells else None
        return Hypergraph(g, batch.table.start, inside, batch.text, batch.brackets_of(0))

    @cached_property
    def _for_best(self) -> Productions:
        weights = self._weighting.best
        return Productions(self._binary, self._folding, weights.rule_logs, None, weights.empty)

    @cached_property
    def _for_sums(self) -> Productions:
        logs, empty = self._weighting.summed.rule_logs, self._weighting.summed.empty
        return Productions(self._binary, self._folding, logs, exp(logs), empty)
