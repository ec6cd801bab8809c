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
from pcfgfast._engine.sparse.expansions import Best, Expansions
from pcfgfast._engine.sparse.packing import BOUNDS
from pcfgfast._engine.sparse.weights import for_best, for_sums, kernels
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError

if TYPE_CHECKING:
    from pcfgfast._engine.sparse.bounds import BoundedViterbi
    from pcfgfast._engine.sparse.lanes import InLanes

Result = TypeVar("Result")
Pass = Callable[[kernels.SparsePasses, kernels.Rules, kernels.RuleWeights, kernels.Rows], Result]

FEWEST_RULES_FOR_BOUNDS = 200  # with fewer, the search costs as much as the bounds save
FEWEST_RULES_FOR_LANES = 200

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

    @cached_property
    def _lanes(self) -> "InLanes | None":
        if self._n_inner_rules < FEWEST_RULES_FOR_LANES:
            return None
        from pcfgfast._engine.sparse.lanes import InLanes

        return InLanes(self.weighting)

    def cost(self, tokens: list[str]) -> float:
        return len(tokens) ** 2 * (self._n_inner_rules + len(tokens))

    def together(self, tokens: list[str]) -> int:
        has_lanes = self._n_inner_rules >= FEWEST_RULES_FOR_LANES and len(tokens) <= BOUNDS.longest
        return BOUNDS.lanes if has_lanes else 1

    def recognize(self, batch: Batch) -> list[bool]:
        plain = self._unweighted
        weights, empty = plain._for_best, plain.weighting.best.empty
        scores, _ = self._run(kernels.SparsePasses.best_scores, weights, empty, batch)
        return [score > -np.inf for score in scores]

    def totals(self, batch: Batch) -> list[float]:
        def alone(rest: Batch) -> list[float]:
            empty = self.weighting.summed.empty
            return self._run(kernels.SparsePasses.totals, self._for_sums, empty, rest)[0]

        lanes = len(batch.sentences) > 1 and self._lanes
        return _completed(lanes.totals(batch) if lanes else {}, alone, batch)

    def best_derivations(self, batch: Batch) -> tuple[list[float], list[list[int]]]:
        # Both kinds of bounds lead to one search, and the plain pass may break ties otherwise. So
        # a grammar has lanes only if it has bounds, and its trees do not depend on the batch.
        lanes = len(batch.sentences) > 1 and self._bounded and self._lanes
        found = _completed(lanes.best(batch) if lanes else {}, self._best_alone, batch)
        scores = [-np.inf] * len(found)
        derivations: list[list[int]] = [[]] * len(found)
        for s, (score, steps) in enumerate(found):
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
        counts, empty = np.zeros(len(self.layout.source) + 1), self.weighting.summed.empty

        def alone(rest: Batch) -> list[float]:
            count = partial(
                kernels.SparsePasses.add_counts, repeats=rest.importance(), counts=counts
            )
            return self._run(count, self._for_sums, empty, rest)[0]

        if empty[self.start] > -np.inf:
            counts[-1] = batch.importance()[batch.empty()].sum()
        lanes = len(batch.sentences) > 1 and self._lanes
        return _completed(lanes.totals(batch, counts) if lanes else {}, alone, batch), counts

    def rule_counts(self, counts: Floats) -> Floats:
        return self.weighting.summed.rule_counts(self.layout.folded_counts(counts[:-1]), counts[-1])

    def cells(self, batch: Batch, filling: Filling) -> RowCells:
        weights = self._for_best if filling is Filling.BEST else self._for_sums
        return RowCells(self.weighting.structure, self._rules, weights, batch, filling)

    def _best_alone(self, batch: Batch) -> list[Best]:
        return _completed(self._bounded.best(batch) if self._bounded else {}, self._plain, batch)

    def _plain(self, batch: Batch) -> list[Best]:
        scores, (steps, firsts) = self._run(
            kernels.SparsePasses.best_trees, self._for_best, self.weighting.best.empty, batch
        )
        return [(score, steps[firsts[s] : firsts[s + 1]]) for s, score in enumerate(scores)]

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


def _completed(
    found: dict[int, Result], answer: Callable[[Batch], list[Result]], batch: Batch
) -> list[Result]:
    """What a quick way has `found`, and the `answer` for the other sentences."""
    if not found:
        return answer(batch)
    if others := [s for s in range(len(batch.sentences)) if s not in found]:
        rest = batch.only(others)
        found = found | dict(zip(others, answer(rest), strict=True))
        batch.refused = {others[k]: needed for k, needed in rest.refused.items()}
    return [found[s] for s in range(len(batch.sentences))]
