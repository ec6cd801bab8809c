"""The way for any sentence: on its own, row by row, with vectors over the end positions."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar
from weakref import finalize

import numpy as np

from pcfgfast._compile.expansions import Best
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._model.arrays import Floats, ints
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.cells import Cells, Filling
from pcfgfast._passes.pool import WorkspacePool
from pcfgfast._passes.rows.cells import fill_cells
from pcfgfast._passes.weights import for_best, for_sums, kernels

Result = TypeVar("Result")
Pass = Callable[[kernels.SparsePasses, kernels.Rules, kernels.RuleWeights, kernels.Rows], Result]

_workspaces = WorkspacePool(kernels.Rows)
# These are held for as long as their cells, of which a caller may keep any number.
_for_cells = WorkspacePool(kernels.Rows, most_idle=4, largest=32 * 2**20)


class InRows:
    """The empty sentence scores -inf here."""

    def __init__(self, weighting: Weighting) -> None:
        self._weighting, self._layout = weighting, weighting.structure.sparse_layout
        self._rules = kernels.Rules(self._layout)

    @cached_property
    def _for_sums(self) -> kernels.RuleWeights:
        return for_sums(self._layout, self._weighting.summed.logs_with_links)

    @cached_property
    def _for_best(self) -> kernels.RuleWeights:
        return for_best(self._layout, self._weighting.best.logs_with_links)

    def best_scores(self, batch: Batch) -> list[float]:
        return self._run(kernels.SparsePasses.best_scores, self._for_best, batch)[0]

    def best(self, batch: Batch) -> list[Best]:
        scores, (steps, firsts) = self._run(kernels.SparsePasses.best_trees, self._for_best, batch)
        return [(score, steps[firsts[s] : firsts[s + 1]]) for s, score in enumerate(scores)]

    def totals(self, batch: Batch, counts: Floats | None = None) -> list[float]:
        """The expected counts of the folded rules are added to `counts`."""
        if counts is None:
            return self._run(kernels.SparsePasses.totals, self._for_sums, batch)[0]
        own = np.zeros(len(self._layout.source))
        count = partial(kernels.SparsePasses.add_counts, repeats=batch.importance(), counts=own)
        scores, _ = self._run(count, self._for_sums, batch)
        counts += self._layout.folded_counts(own)
        return scores

    def cells(self, batch: Batch, filling: Filling) -> Cells:
        weights = self._for_best if filling.is_best else self._for_sums
        rows = _for_cells.take()
        cells = fill_cells(self._weighting.structure, self._rules, weights, rows, batch, filling)
        finalize(cells, _for_cells.give_back, rows).atexit = False
        return cells

    def excess(self, batch: Batch) -> float:
        """The bytes of the inside chart of one sentence, if they are too many; otherwise 0."""
        words = ints(batch.words) % (len(self._layout.word_rules) - 1)
        return kernels.chart_excess(self._rules, words, batch.max_memory)

    def _run(
        self, run: Pass[Result], weights: kernels.RuleWeights, batch: Batch
    ) -> tuple[list[float], Result]:
        passes = kernels.SparsePasses(
            batch.words, batch.offsets, batch.constraints, batch.max_memory, batch.stop
        )
        with _workspaces.borrow() as rows:
            result = run(passes, self._rules, weights, rows)
        batch.refused |= passes.refused
        return passes.scores.tolist(), result
