"""The engine for any grammar: compiles it for the sparse kernels, and calls them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from pcfgfast._compile.binary import binarize, share_pairs
from pcfgfast._compile.folded_weights import BestWeights, SummedWeights
from pcfgfast._compile.folding import Folding
from pcfgfast._compile.sparse_layout import Layout
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.pool import ChartPool
from pcfgfast._kernels import active
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError
from pcfgfast._model.table import RuleTable

if TYPE_CHECKING:
    from pcfgfast._engine.sparse.bounds import BoundedViterbi

Result = TypeVar("Result")

FEWEST_RULES_FOR_BOUNDS = 200  # with fewer, the search costs as much as the bounds save

_charts = ChartPool(active.Chart)


class SparseStructure:
    """All that does not depend on the weights."""

    def __init__(self, table: RuleTable) -> None:
        binary = binarize(table)
        is_small = (binary.word < 0).sum() < FEWEST_RULES_FOR_BOUNDS
        # This trades a vector operation for a scalar one, which pays on the long strings that
        # small grammars are used for.
        self.folding = Folding(share_pairs(binary) if is_small else binary)
        self.layout = Layout(self.folding)


class _Expansions(dict[int, tuple[list[int], int, list[int]]]):
    """For a kernel rule: the user's rules before its children, their number, the rules after."""

    def __init__(self, layout: Layout, weights: BestWeights) -> None:
        self.layout, self.weights = layout, weights

    def __missing__(self, step: int) -> tuple[list[int], int, list[int]]:
        rule, folding = int(self.layout.source[step]), self.weights.folding
        before, after = self.weights.expand(rule)
        n_children = 1  # of a link
        if rule < len(folding.parent):
            n_children = int(folding.left[rule] >= 0) + int(folding.right[rule] >= 0)
        self[step] = before, n_children, after
        return self[step]

    def derivation(self, steps: Sequence[int]) -> list[int]:
        rules: list[int] = []
        if not self.weights.folding.has_empty_rules:
            for step in steps:
                rules += self[step][0]
            return rules
        open_nodes = 1
        postponed: list[tuple[int, list[int]]] = []
        for step in steps:
            before, n_children, after = self[step]
            rules += before
            postponed.append((open_nodes - 1, after))
            open_nodes += n_children - 1
            while postponed and postponed[-1][0] == open_nodes:
                rules += postponed.pop()[1]
        return rules


class SparseEngine:
    def __init__(self, structure: SparseStructure, weights: Floats) -> None:
        self.structure, self.weights = structure, weights
        self.folding, self.layout = structure.folding, structure.layout
        self.start = self.layout.start
        self.work_per_span = len(self.layout.parent) - self.layout.first_unary

    @cached_property
    def summed(self) -> SummedWeights:
        return SummedWeights(self.folding, self.weights)

    @cached_property
    def best(self) -> BestWeights:
        return BestWeights(self.folding, self.weights)

    @cached_property
    def summed_for_kernel(self) -> active.Weights:
        return self.layout.summed_weights(self.summed.logs_with_links)

    @cached_property
    def best_for_kernel(self) -> active.Weights:
        return self.layout.best_weights(self.best.logs_with_links)

    @cached_property
    def _bounded(self) -> "BoundedViterbi | None":
        if self.work_per_span < FEWEST_RULES_FOR_BOUNDS:
            return None
        from pcfgfast._engine.sparse.bounds import BoundedViterbi

        return BoundedViterbi(self.layout, self.best.logs_with_links)

    @cached_property
    def _unweighted(self) -> "SparseEngine":
        return SparseEngine(self.structure, (self.weights > 0).astype(np.float64))

    @cached_property
    def _expansions(self) -> _Expansions:
        return _Expansions(self.layout, self.best)

    def recognize(self, batch: Batch) -> list[bool]:
        # Without weights no cycle can diverge.
        engine = self._unweighted
        weights, empty = engine.best_for_kernel, engine.best.empty
        scores, _ = self._run(active.Batch.best_scores, weights, empty, batch)
        return [score > -np.inf for score in scores]

    def totals(self, batch: Batch) -> list[float]:
        return self._run(active.Batch.totals, self.summed_for_kernel, self.summed.empty, batch)[0]

    def best_derivations(self, batch: Batch) -> tuple[list[float], list[list[int]]]:
        found, n = self._bounded.best(batch) if self._bounded else {}, len(batch.sentences)
        if len(found) < n:
            others = [s for s in range(n) if s not in found]
            rest = batch.only(others) if found else batch
            totals, (steps, bounds) = self._run(
                active.Batch.best_trees, self.best_for_kernel, self.best.empty, rest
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
                    derivations[s] = self.best.empty_derivation(self.start)
                scores[s] = score
            except LimitError as error:
                batch.refuse(s, error)
        return scores, derivations

    def counts(self, batch: Batch) -> tuple[list[float], Floats]:
        """The totals, and counts in a form that can be added up and given to `rule_counts`."""
        repeats = batch.importance()
        task = partial(active.Batch.expected_counts, repeats=repeats)
        scores, counts = self._run(task, self.summed_for_kernel, self.summed.empty, batch)
        n_empty = repeats[batch.empty()].sum() if self.summed.empty[self.start] > -np.inf else 0
        return scores, np.append(counts, n_empty)

    def rule_counts(self, counts: Floats) -> Floats:
        return self.summed.rule_counts(self.layout.folded_counts(counts[:-1]), counts[-1])

    def _run(
        self,
        task: Callable[[active.Batch, active.Rules, active.Weights, active.Chart], Result],
        weights: active.Weights,
        empty: Floats,
        batch: Batch,
    ) -> tuple[list[float], Result]:
        chart = _charts.take()
        run = active.Batch(
            batch.words, batch.offsets, batch.constraints, batch.max_memory, batch.stop
        )
        result = task(run, self.layout.rules, weights, chart)
        _charts.give_back(chart)
        batch.refused = run.refused
        scores: list[float] = run.scores.tolist()
        if self.folding.has_empty_rules:
            for s in batch.empty():
                scores[s] = float(empty[self.start])
        return scores, result
