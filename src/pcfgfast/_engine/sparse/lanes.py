"""The quick way through a batch: packs of sentences of like length, one in each vector lane.

Each method answers for the sentences that it settles. The others are left to be done alone.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.pool import WorkspacePool
from pcfgfast._engine.spans import FREE
from pcfgfast._engine.sparse.expansions import Best
from pcfgfast._engine.sparse.packing import BOUNDS, SUMS, Packing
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
    def __init__(
        self, weighting: Weighting, bounds: Packing = BOUNDS, sums: Packing = SUMS
    ) -> None:
        self._weighting, self._layout = weighting, weighting.structure.sparse_layout
        self._rules, self._bounds, self._sums = kernels.Rules(self._layout), bounds, sums

    @cached_property
    def _for_sums(self) -> kernels.RuleWeights:
        logs = self._weighting.summed.logs_with_links
        return kernels.RuleWeights(*as_mantissas(self._layout, logs))

    @cached_property
    def _for_bounds(self) -> kernels.BoundWeights | None:
        logs, scaled, word_scales = self._layout.scaled_logs(self._weighting.best.logs_with_links)
        return kernels.BoundWeights(logs, scaled, word_scales) if (scaled <= 0).all() else None

    def best(self, batch: Batch) -> dict[int, Best]:
        if (text := self._text(batch, self._bounds)) is None or self._for_bounds is None:
            return {}
        with _workspaces.borrow() as lanes:
            scores, steps, places = kernels.best_trees(self._rules, self._for_bounds, lanes, text)
        ranges = places.tolist()
        return {s: (score, steps[slice(*ranges[s])]) for s, score in _settled(scores).items()}

    def totals(self, batch: Batch, counts: Floats | None = None) -> dict[int, float]:
        """Those sentences' expected counts are added to `counts`."""
        if (text := self._text(batch, self._sums)) is None:
            return {}
        with _workspaces.borrow() as lanes:
            repeats = batch.importance()
            return _settled(kernels.sums(self._rules, self._for_sums, lanes, text, repeats, counts))

    def _text(self, batch: Batch, packing: Packing) -> kernels.Text | None:
        packs = packing.packs(batch, self._layout)
        if not len(packs):
            return None
        labels = np.full(len(batch.words), FREE, np.int32)
        for s, given in batch.constraints.items():
            labels[batch.offsets[s] : batch.offsets[s + 1]] = given.tags
        return kernels.Text(batch.words, labels, batch.offsets, packs, batch.max_memory, batch.stop)


def _settled(scores: Floats) -> dict[int, float]:
    return {s: score for s, score in enumerate(scores.tolist()) if not math.isnan(score)}
