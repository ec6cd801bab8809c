"""The quick way to the best trees: a chart of 16-bit upper bounds, then an exact search in it."""

from bisect import bisect_left
from itertools import pairwise
from typing import TYPE_CHECKING

from pcfgfast._compile.expansions import Best
from pcfgfast._engine.batch import Batch
from pcfgfast._kernels import load
from pcfgfast._model.arrays import Floats
from pcfgfast._passes.pool import WorkspacePool
from pcfgfast._passes.route import BOUND_LENGTHS, NATS_PER_WORD, settled
from pcfgfast._passes.rows.layout import SparseLayout
from pcfgfast._passes.weights import for_bounds

if TYPE_CHECKING:
    from pcfgfast._kernels import bounds_baseline as kernels
else:
    kernels = load("bounds")

_workspaces = WorkspacePool(kernels.Rows)


class BoundedViterbi:
    def __init__(self, layout: SparseLayout, folded_logs: Floats) -> None:
        self._rules, self._logs = kernels.Rules(layout), for_bounds(layout, folded_logs)
        self._weights: dict[int, kernels.BoundWeights] = {}  # by the longest sentence

    def best(self, batch: Batch) -> dict[int, Best]:
        """For those sentences that the bounds settle."""
        found: dict[int, Best] = {}
        steps = {bisect_left(BOUND_LENGTHS, b - a) for a, b in pairwise(batch.offsets) if a < b}
        for step in steps - {len(BOUND_LENGTHS)}:
            found |= self._best(batch, BOUND_LENGTHS[step - 1] + 1, BOUND_LENGTHS[step])
        return found

    def _best(self, batch: Batch, shortest: int, longest: int) -> dict[int, Best]:
        if self._logs is None:
            return {}
        if longest not in self._weights:
            units = 2**16 / (NATS_PER_WORD * longest)
            self._weights[longest] = kernels.BoundWeights(*self._logs, units)
        with _workspaces.borrow() as rows:
            scores, steps, firsts = kernels.best_trees(
                self._rules,
                self._weights[longest],
                rows,
                batch.words,
                batch.offsets,
                batch.constraints,
                shortest,
                longest,
                batch.max_memory,
                batch.stop,
            )
        return {
            s: (score, steps[firsts[s] : firsts[s + 1]]) for s, score in settled(scores).items()
        }
