"""The quick passes for a batch: packs of sentences of like length, one in each vector lane."""

from array import array
from typing import Any, ClassVar

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._model.arrays import Ints
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.contract import BEST_TREE, COUNTS, TOTAL, Pass, Request
from pcfgfast._passes.lanes import loops
from pcfgfast._passes.lanes.chart import LaneChart, LaneGrammar, LaneSums
from pcfgfast._passes.lanes.layout import LaneLayout
from pcfgfast._passes.lanes.weights import LaneMantissas
from pcfgfast._passes.pool import WorkspacePool
from pcfgfast._passes.rows.chart import RowGrammar
from pcfgfast._passes.rows.layout import RowLayout
from pcfgfast._passes.rows.search import Search

HIGHEST_FLOOR = 1e-20  # above it, the weights are too large for their type
TINY = 1e-100  # a weight with which doubles underflow in most sentences

_charts = WorkspacePool(LaneChart)


class _LanePass(Pass):
    """A pack must have the work of `fewest` sentences as long as its first."""

    def __init__(self, weighting: Weighting, fewest: float) -> None:
        super().__init__(weighting)
        self._fewest = fewest

    def answer(self, request: Request, sentences: list[int], answers: Answers) -> None:
        # Whether a sentence is refused must not depend on its company, so it has to fit alone.
        rows, length = self.weighting.structure.layout(RowLayout), request.text.length
        order = sorted(sentences, key=length, reverse=True)
        if rows.most_bytes(length(order[0])) > request.max_memory:
            order = [s for s in order if rows.most_bytes(length(s)) <= request.max_memory]
        if order:
            with _charts.borrow() as chart:
                self._answer_packs(chart, request, array("i", order), answers)

    def _answer_packs(
        self, chart: LaneChart, request: Request, order: "array[int]", answers: Answers
    ) -> None:
        raise NotImplementedError


class SumLanes(_LanePass):
    """It leaves unsettled the sentences that may have lost mass to underflow."""

    questions = TOTAL, COUNTS
    dtype: ClassVar[type[np.floating[Any]]] = np.float64

    @cached_property
    def _mantissas(self) -> LaneSums | None:
        layout = self.weighting.structure.layout(LaneLayout)
        logs = layout.logs(self.weighting.summed.logs_with_links)
        mantissas = LaneMantissas.of(logs, layout.parent, self.dtype)
        return LaneSums(mantissas) if mantissas.floor_per_word < HIGHEST_FLOOR else None

    def _answer_packs(
        self, chart: LaneChart, request: Request, order: "array[int]", answers: Answers
    ) -> None:
        if self._mantissas:
            g = self.weighting.layout(_summed_grammar)
            loops.sums(g, self._mantissas, chart, request, order, self._fewest, answers)


class FloatLanes(SumLanes):
    """Twice as many sentences at once, for a request that allows float32.

    Without counts, floats need a second pass for their proof, which only short sentences repay. But
    under weights as tiny as EM leaves them, doubles need that pass too.
    """

    dtype = np.float32

    def __init__(self, weighting: Weighting, fewest: float, longest_total: int) -> None:
        super().__init__(weighting, fewest)
        self._longest_total = longest_total

    def answer(self, request: Request, sentences: list[int], answers: Answers) -> None:
        if not (answers.wants_counts or self._has_tiny_weights):
            sentences = [s for s in sentences if request.text.length(s) <= self._longest_total]
        if sentences:
            super().answer(request, sentences, answers)

    @cached_property
    def _has_tiny_weights(self) -> bool:
        weights = self.weighting.weights
        return bool(((weights > 0) & (weights < TINY)).any())


def _summed_grammar(weighting: Weighting) -> LaneGrammar:
    return LaneGrammar(weighting.structure.layout(LaneLayout), weighting.summed.logs_with_links)


class BoundLanes(_LanePass):
    """As `BoundRows`, and with the same search."""

    questions = (BEST_TREE,)

    def __init__(self, weighting: Weighting, fewest: float, units: float, longest: int) -> None:
        super().__init__(weighting, fewest)
        self._units, self._longest = units, longest

    @cached_property
    def _grammar(self) -> LaneGrammar:
        layout = self.weighting.structure.layout(LaneLayout)
        return LaneGrammar(layout, self.weighting.best.logs_with_links, self._units)

    @cached_property
    def _searched(self) -> tuple[RowGrammar, Ints, Ints]:
        structure = self.weighting.structure
        rows = structure.layout(RowLayout)
        g = RowGrammar(rows, self.weighting.best.logs_with_links, self._units)
        return g, *structure.layout(LaneLayout).places_of(rows)

    def _answer_packs(
        self, chart: LaneChart, request: Request, order: "array[int]", answers: Answers
    ) -> None:
        if self._searched[0].weights.has_bounds:
            search = Search(*self._searched, self._longest)
            loops.search_bounds(search, self._grammar, chart, request, order, self._fewest, answers)
