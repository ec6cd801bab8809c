"""The `Backend` for any grammar. The lanes take the sentences that suit them, the rows the rest."""

from typing import TYPE_CHECKING

from pcfgfast._compile.expansions import Best, Expansions
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.folded import Derived, FoldedBackend, completed, derived
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.cells import Cells, Filling, PrefixChart
from pcfgfast._passes.earley.budget import Budget
from pcfgfast._passes.earley.prefixes import ItemPrefixes, PrefixGrammar
from pcfgfast._passes.route import Paths, choose_paths
from pcfgfast._passes.rows.passes import InRows

if TYPE_CHECKING:
    from pcfgfast._passes.lanes.passes import InLanes
    from pcfgfast._passes.rows.bounds import BoundedViterbi


class SparseBackend(FoldedBackend):
    def __init__(
        self, weighting: Weighting, paths: Paths | None = None, budget: Budget | None = None
    ) -> None:
        folding = weighting.structure.folding
        self._n_inner_rules = int((folding.word < 0).sum())
        self.paths = paths or choose_paths(self._n_inner_rules, folding.n_symbols)
        super().__init__(weighting, budget or Budget(self._n_inner_rules))

    @cached_property
    def _rows(self) -> InRows:
        return InRows(self.weighting)

    @cached_property
    def _bounded(self) -> "BoundedViterbi":
        from pcfgfast._passes.rows.bounds import BoundedViterbi

        layout = self.weighting.structure.sparse_layout
        return BoundedViterbi(layout, self.weighting.best.logs_with_links)

    @cached_property
    def _lanes(self) -> "InLanes":
        from pcfgfast._passes.lanes.passes import InLanes

        return InLanes(self.weighting)

    @cached_property
    def _expansions(self) -> Expansions:
        return Expansions(self.weighting.best, self.weighting.structure.sparse_layout.source)

    @cached_property
    def _prefix_grammar(self) -> PrefixGrammar:
        return PrefixGrammar(self.weighting)

    def cost(self, tokens: list[str]) -> float:
        return len(tokens) ** 2 * (self._n_inner_rules + len(tokens))

    def together(self, tokens: list[str]) -> int:
        return self.paths.together(len(tokens))

    def cells(self, batch: Batch, filling: Filling) -> Cells:
        return self._rows.cells(batch, filling)

    def prefix_chart(self) -> PrefixChart:
        return ItemPrefixes(self._prefix_grammar, self._items, lambda: self._rows)

    def _with(self, weighting: Weighting) -> "SparseBackend":
        return SparseBackend(weighting, self.paths, self._items.budget)

    def _totals(self, batch: Batch, counts: Floats | None) -> list[float]:
        packing = self.paths.sum_lanes
        found = (
            self._lanes.totals(batch, packing, counts)
            if packing and packing.may_fill(batch)
            else {}
        )
        return completed(found, lambda rest: self._rows.totals(rest, counts), batch)

    def _best_scores(self, batch: Batch) -> list[float]:
        return self._rows.best_scores(batch)

    def _best(self, batch: Batch) -> list[Derived]:
        packing = self.paths.bound_lanes
        found = self._lanes.best(batch, packing) if packing and packing.may_fill(batch) else {}
        best = completed(found, self._best_alone, batch)
        return [derived(batch, s, own, self._expansions) for s, own in enumerate(best)]

    def _best_alone(self, batch: Batch) -> list[Best]:
        return completed(
            self._bounded.best(batch) if self.paths.bounds else {}, self._rows.best, batch
        )
