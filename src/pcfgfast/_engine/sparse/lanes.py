"""The quick way through a batch: packs of sentences of like length, one in each vector lane.

Each method answers for the sentences that it settles. The others are left to the rows.
"""

import math
from array import array
from typing import TYPE_CHECKING

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.pool import WorkspacePool
from pcfgfast._engine.spans import FREE
from pcfgfast._engine.sparse.expansions import Best, Expansions
from pcfgfast._engine.sparse.packing import Packing
from pcfgfast._engine.sparse.weights import as_mantissas
from pcfgfast._kernels import load
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property

if TYPE_CHECKING:
    from pcfgfast._kernels import lanes_baseline as kernels
else:
    kernels = load("lanes")

_workspaces = WorkspacePool(kernels.Lanes)


class InLanes:
    def __init__(self, weighting: Weighting, bounds: Packing, sums: Packing) -> None:
        self._weighting, self._layout = weighting, weighting.structure.lane_layout
        self._rules, self._bounds, self._sums = kernels.LaneRules(self._layout), bounds, sums

    @cached_property
    def _expansions(self) -> Expansions:
        return Expansions(self._layout, self._weighting.best)

    @cached_property
    def _for_sums(self) -> kernels.RuleWeights:
        logs = self._weighting.summed.logs_with_links
        return kernels.RuleWeights(*as_mantissas(self._layout, logs))

    @cached_property
    def _for_bounds(self) -> kernels.BoundWeights | None:
        logs, scaled, word_scales = self._layout.scaled_logs(self._weighting.best.logs_with_links)
        return kernels.BoundWeights(logs, scaled, word_scales) if (scaled <= 0).all() else None

    def best(self, batch: Batch) -> dict[int, Best]:
        if (weights := self._for_bounds) is None or not (text := _text(batch, self._bounds)):
            return {}
        with _workspaces.borrow() as lanes:
            scores, steps, places = kernels.best_trees(self._rules, weights, lanes, text)
        ranges, settled = places.tolist(), _settled(scores).items()
        return {s: (score, self._expansions, steps[slice(*ranges[s])]) for s, score in settled}

    def totals(self, batch: Batch, counts: Floats | None) -> dict[int, float]:
        """The expected counts of the folded rules are added to `counts`."""
        if not (text := _text(batch, self._sums)):
            return {}
        own = None if counts is None else np.zeros(len(self._layout.source) + 1)
        with _workspaces.borrow() as lanes:
            scores = kernels.sums(self._rules, self._for_sums, lanes, text, batch.importance(), own)
        if counts is not None and own is not None:
            counts += self._layout.folded_counts(own[:-1])
        return _settled(scores)


def _text(batch: Batch, packing: Packing) -> kernels.Text | None:
    if not (chosen := packing.suitable(batch)):
        return None
    labels = np.full(len(batch.words), FREE, np.int32)
    for s, given in batch.constraints.items():
        labels[batch.offsets[s] : batch.offsets[s + 1]] = given.tags
    order = array("i", chosen)
    return kernels.Text(batch.words, labels, batch.offsets, order, batch.max_memory, batch.stop)


def _settled(scores: Floats) -> dict[int, float]:
    return {s: score for s, score in enumerate(scores.tolist()) if not math.isnan(score)}
