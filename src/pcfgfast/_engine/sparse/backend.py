"""The `Backend` for any grammar. The lanes take the sentences that suit them, the rows the rest."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.cells import Filling
from pcfgfast._engine.sparse.cells import RowCells
from pcfgfast._engine.sparse.expansions import Best, Expansions
from pcfgfast._engine.sparse.paths import Paths, choose_paths
from pcfgfast._engine.sparse.rows import InRows
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError

if TYPE_CHECKING:
    from pcfgfast._engine.sparse.bounds import BoundedViterbi
    from pcfgfast._engine.sparse.lanes import InLanes

Result = TypeVar("Result")


class SparseBackend:
    def __init__(self, weighting: Weighting, paths: Paths | None = None) -> None:
        self.weighting, self.folding = weighting, weighting.structure.folding
        self.start = self.folding.binary.table.start
        self._n_inner_rules = int((self.folding.word < 0).sum())
        self.paths = paths or choose_paths(self._n_inner_rules, self.folding.n_symbols)

    @cached_property
    def _rows(self) -> InRows:
        return InRows(self.weighting)

    @cached_property
    def _bounded(self) -> "BoundedViterbi":
        from pcfgfast._engine.sparse.bounds import BoundedViterbi

        layout = self.weighting.structure.sparse_layout
        return BoundedViterbi(layout, self.weighting.best.logs_with_links)

    @cached_property
    def _lanes(self) -> "InLanes":
        from pcfgfast._engine.sparse.lanes import InLanes

        return InLanes(self.weighting)

    @cached_property
    def _expansions(self) -> Expansions:
        return Expansions(self.weighting.structure.sparse_layout, self.weighting.best)

    @cached_property
    def _unweighted(self) -> "SparseBackend":
        return SparseBackend(self.weighting.unweighted())

    def cost(self, tokens: list[str]) -> float:
        return len(tokens) ** 2 * (self._n_inner_rules + len(tokens))

    def together(self, tokens: list[str]) -> int:
        return self.paths.together(len(tokens))

    def recognize(self, batch: Batch) -> list[bool]:
        plain = self._unweighted
        scores = self._with_empty(plain._rows.best_scores(batch), plain.weighting.best.empty, batch)
        return [score > -np.inf for score in scores]

    def totals(self, batch: Batch, counts: Floats | None = None) -> list[float]:
        packing = self.paths.sum_lanes
        found = (
            self._lanes.totals(batch, packing, counts)
            if packing and packing.may_fill(batch)
            else {}
        )
        totals = _completed(found, lambda rest: self._rows.totals(rest, counts), batch)
        return self._with_empty(totals, self.weighting.summed.empty, batch)

    def best_derivations(self, batch: Batch) -> tuple[list[float], list[list[int]]]:
        packing = self.paths.bound_lanes
        found = self._lanes.best(batch, packing) if packing and packing.may_fill(batch) else {}
        best = _completed(found, self._best_alone, batch)
        weights = self.weighting.best
        scores = self._with_empty([score for score, _ in best], weights.empty, batch)
        derivations: list[list[int]] = [[]] * len(best)
        for s, (_, steps) in enumerate(best):
            try:
                if batch.sentences[s] or scores[s] == -np.inf:
                    derivations[s] = self._expansions.derivation(steps)
                else:
                    derivations[s] = weights.empty_derivation(self.start)
            except LimitError as error:
                batch.refuse(s, error)
                scores[s] = -np.inf
        return scores, derivations

    def counts(self, batch: Batch) -> tuple[list[float], Floats]:
        """After the folded rules and the links comes the number of empty sentences."""
        counts = np.zeros(len(self.folding.parent) + len(self.folding.links.rule) + 1)
        if self.weighting.summed.empty[self.start] > -np.inf:
            counts[-1] = batch.importance()[batch.empty()].sum()
        return self.totals(batch, counts[:-1]), counts

    def rule_counts(self, counts: Floats) -> Floats:
        return self.weighting.summed.rule_counts(counts[:-1], counts[-1])

    def cells(self, batch: Batch, filling: Filling) -> RowCells:
        return self._rows.cells(batch, filling)

    def _best_alone(self, batch: Batch) -> list[Best]:
        return _completed(
            self._bounded.best(batch) if self.paths.bounds else {}, self._rows.best, batch
        )

    def _with_empty(self, scores: list[float], empty: Floats, batch: Batch) -> list[float]:
        if self.folding.has_empty_rules:
            for s in batch.empty():
                scores[s] = float(empty[self.start])
        return scores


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
