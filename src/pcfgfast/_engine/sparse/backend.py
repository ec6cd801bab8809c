"""The `Backend` for any grammar."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.cells import Filling
from pcfgfast._engine.pool import WorkspacePool
from pcfgfast._engine.sparse.cells import RowCells
from pcfgfast._engine.sparse.expansions import Expansions
from pcfgfast._engine.sparse.weights import for_best, for_sums, kernels
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError

if TYPE_CHECKING:
    from pcfgfast._engine.sparse.bounds import BoundedViterbi

Result = TypeVar("Result")
Pass = Callable[[kernels.SparsePasses, kernels.Rules, kernels.RuleWeights, kernels.Rows], Result]

FEWEST_RULES_FOR_BOUNDS = 200  # with fewer, the search costs as much as the bounds save

_workspaces = WorkspacePool(kernels.Rows)


class SparseBackend:
    def __init__(self, weighting: Weighting) -> None:
        self.weighting = weighting
        self.folding, self.layout = weighting.structure.folding, weighting.structure.sparse_layout
        self.start, self._rules = self.layout.start, kernels.Rules(self.layout)
        self._n_inner_rules = len(self.layout.parent) - self.layout.first_unary

    @cached_property
    def _for_sums(self) -> kernels.RuleWeights:
        return for_sums(self.layout, self.weighting.summed.logs_with_links)

    @cached_property
    def _for_best(self) -> kernels.RuleWeights:
        return for_best(self.layout, self.weighting.best.logs_with_links)

    @cached_property
    def _bounded(self) -> "BoundedViterbi | None":
        if self._n_inner_rules < FEWEST_RULES_FOR_BOUNDS:
            return None
        from pcfgfast._engine.sparse.bounds import BoundedViterbi

        return BoundedViterbi(self.layout, self.weighting.best.logs_with_links)

    @cached_property
    def _unweighted(self) -> "SparseBackend":
        return SparseBackend(self.weighting.unweighted())

    @cached_property
    def _expansions(self) -> Expansions:
        return Expansions(self.layout, self.weighting.best)

    def cost(self, tokens: list[str]) -> float:
        return len(tokens) ** 2 * (self._n_inner_rules + len(tokens))

    def recognize(self, batch: Batch) -> list[bool]:
        plain = self._unweighted
        weights, empty = plain._for_best, plain.weighting.best.empty
        scores, _ = self._run(kernels.SparsePasses.best_scores, weights, empty, batch)
        return [score > -np.inf for score in scores]

    def totals(self, batch: Batch) -> list[float]:
        empty = self.weighting.summed.empty
        return self._run(kernels.SparsePasses.totals, self._for_sums, empty, batch)[0]

    def best_derivations(self, batch: Batch) -> tuple[list[float], list[list[int]]]:
        found, n = self._bounded.best(batch) if self._bounded else {}, len(batch.sentences)
        if len(found) < n:
            others = [s for s in range(n) if s not in found]
            rest = batch.only(others) if found else batch
            totals, (steps, bounds) = self._run(
                kernels.SparsePasses.best_trees, self._for_best, self.weighting.best.empty, rest
            )
            for k, s in enumerate(others):
                found[s] = totals[k], steps[bounds[k] : bounds[k + 1]]
            batch.refused = {others[k]: needed for k, needed in rest.refused.items()}
        scores = [-np.inf] * n
        derivations: list[list[int]] = [[]] * n
        for s, (score, steps) in found.items():
            try:
                if batch.sentences[s] or score == -np.inf:
                    derivations[s] = self._expansions.derivation(steps)
                else:
                    derivations[s] = self.weighting.best.empty_derivation(self.start)
                scores[s] = score
            except LimitError as error:
                batch.refuse(s, error)
        return scores, derivations

    def counts(self, batch: Batch) -> tuple[list[float], Floats]:
        """After the kernels' rules comes the number of empty sentences."""
        repeats, empty = batch.importance(), self.weighting.summed.empty
        count = partial(kernels.SparsePasses.expected_counts, repeats=repeats)
        scores, counts = self._run(count, self._for_sums, empty, batch)
        n_empty = repeats[batch.empty()].sum() if empty[self.start] > -np.inf else 0
        return scores, np.append(counts, n_empty)

    def rule_counts(self, counts: Floats) -> Floats:
        return self.weighting.summed.rule_counts(self.layout.folded_counts(counts[:-1]), counts[-1])

    def cells(self, batch: Batch, filling: Filling) -> RowCells:
        weights = self._for_best if filling is Filling.BEST else self._for_sums
        return RowCells(self.weighting.structure, self._rules, weights, batch, filling)

    def _run(
        self, run: Pass[Result], weights: kernels.RuleWeights, empty: Floats, batch: Batch
    ) -> tuple[list[float], Result]:
        passes = kernels.SparsePasses(
            batch.words, batch.offsets, batch.constraints, batch.max_memory, batch.stop
        )
        with _workspaces.borrow() as rows:
            result = run(passes, self._rules, weights, rows)
        batch.refused = passes.refused
        scores: list[float] = passes.scores.tolist()
        if self.folding.has_empty_rules:
            for s in batch.empty():
                scores[s] = float(empty[self.start])
        return scores, result
