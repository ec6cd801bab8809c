"""The quick way to the best trees: a chart of 16-bit upper bounds, then an exact search in it."""

from typing import TYPE_CHECKING

from pcfgfast._compile.sparse_layout import SparseLayout
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.pool import WorkspacePool
from pcfgfast._engine.sparse.expansions import Best
from pcfgfast._engine.sparse.paths import settled
from pcfgfast._engine.sparse.weights import for_bounds
from pcfgfast._kernels import load
from pcfgfast._model.arrays import Floats

if TYPE_CHECKING:
    from pcfgfast._kernels import bounds_baseline as kernels
else:
    kernels = load("bounds")

_workspaces = WorkspacePool(kernels.Rows)


class BoundedViterbi:
    def __init__(self, layout: SparseLayout, folded_logs: Floats) -> None:
        weights = for_bounds(layout, folded_logs)
        self._rules, self._weights = (
            kernels.Rules(layout),
            kernels.BoundWeights(*weights) if weights else None,
        )

    def best(self, batch: Batch) -> dict[int, Best]:
        """For those sentences that the bounds settle."""
        if self._weights is None:
            return {}
        with _workspaces.borrow() as rows:
            scores, steps, firsts = kernels.best_trees(
                self._rules,
                self._weights,
                rows,
                batch.words,
                batch.offsets,
                batch.constraints,
                batch.max_memory,
                batch.stop,
            )
        return {
            s: (score, steps[firsts[s] : firsts[s + 1]]) for s, score in settled(scores).items()
        }
