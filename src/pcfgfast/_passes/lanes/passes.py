"""The quick way through a batch: packs of sentences of like length, one in each vector lane.

Each method answers for the sentences that it settles. The others are left to the rows.
"""

from array import array
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pcfgfast._compile.expansions import Best
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._kernels import load
from pcfgfast._model.arrays import Floats, Indices
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.brackets import FREE
from pcfgfast._passes.pool import WorkspacePool
from pcfgfast._passes.route import Packing, settled
from pcfgfast._passes.weights import as_mantissas, for_bounds

if TYPE_CHECKING:
    from pcfgfast._kernels import lanes_baseline as kernels
else:
    kernels = load("lanes")

_Trees = tuple[Floats, Sequence[int], Indices]

_workspaces = WorkspacePool(kernels.Lanes)


class InLanes:
    def __init__(self, weighting: Weighting) -> None:
        self._weighting, self._layout = weighting, weighting.structure.lane_layout
        self._rules = kernels.LaneRules(self._layout)

    @cached_property
    def _for_sums(self) -> kernels.RuleWeights:
        logs = self._weighting.summed.logs_with_links
        return kernels.RuleWeights(*as_mantissas(self._layout, logs))

    @cached_property
    def _best_trees(self) -> Callable[[kernels.Lanes, kernels.Text], _Trees] | None:
        """The kernel with its grammar, if bounds can hold the weights."""
        rows, logs = self._weighting.structure.sparse_layout, self._weighting.best.logs_with_links
        if (weights := for_bounds(rows, logs)) is None:
            return None
        losses = kernels.as_losses(self._layout.scaled_logs(logs)[1])
        searched = (
            kernels.Rules(rows),
            kernels.BoundWeights(*weights),
            *self._layout.places_of(rows),
        )
        return lambda lanes, text: kernels.best_trees(self._rules, losses, lanes, text, *searched)

    def best(self, batch: Batch, packing: Packing) -> dict[int, Best]:
        if not (text := self._text(batch, packing)) or self._best_trees is None:
            return {}
        with _workspaces.borrow() as lanes:
            scores, steps, places = self._best_trees(lanes, text)
        ranges = places.tolist()
        return {s: (score, steps[slice(*ranges[s])]) for s, score in settled(scores).items()}

    def totals(self, batch: Batch, packing: Packing, counts: Floats | None) -> dict[int, float]:
        """The expected counts of the folded rules are added to `counts`."""
        if not (text := self._text(batch, packing)):
            return {}
        own = None if counts is None else np.zeros(len(self._layout.source) + 1)
        with _workspaces.borrow() as lanes:
            scores = kernels.sums(self._rules, self._for_sums, lanes, text, batch.importance(), own)
        if counts is not None and own is not None:
            counts += self._layout.folded_counts(own[:-1])
        return settled(scores)

    def _text(self, batch: Batch, packing: Packing) -> kernels.Text | None:
        chosen = packing.order(batch, self._weighting.structure.sparse_layout)
        if len(chosen) < packing.fewest:
            return None
        labels = np.full(len(batch.words), FREE, np.int32)
        for s, given in batch.constraints.items():
            labels[batch.offsets[s] : batch.offsets[s + 1]] = given.tags
        order = array("i", chosen)
        return kernels.Text(
            batch.words, labels, batch.offsets, order, packing.fewest, batch.max_memory, batch.stop
        )
