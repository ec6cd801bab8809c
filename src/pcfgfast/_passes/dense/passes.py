"""The `Backend` for full grammars."""

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.folded import Derived, FoldedBackend, answered, completed, derived
from pcfgfast._engine.sparse.backend import SparseBackend
from pcfgfast._model.arrays import Floats, Indices
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.cells import Cells, Filling, PrefixChart
from pcfgfast._passes.dense.blas import one_blas_thread
from pcfgfast._passes.dense.cells import fill_cells
from pcfgfast._passes.dense.gaps import Gaps
from pcfgfast._passes.dense.grammar import DenseGrammar, can_obey
from pcfgfast._passes.dense.prefixes import DensePrefixes, PrefixGrammar
from pcfgfast._passes.dense.solver import Nodes, Solver, chart_bytes
from pcfgfast._passes.earley.budget import NEVER, Budget


class DenseBackend(FoldedBackend):
    """Brackets that the kernels cannot obey go to the sparse backend."""

    def __init__(self, weighting: Weighting) -> None:
        self.layout = weighting.structure.dense_layout
        # Where two phrases can meet, a full grammar is as ambiguous as can be.
        n_rules = int(np.count_nonzero(weighting.structure.folding.word < 0))
        super().__init__(weighting, Budget(n_rules) if self.layout.is_linear else NEVER)

    @cached_property
    def _for_sums(self) -> DenseGrammar:
        return DenseGrammar(self.layout, self.weighting.summed)

    @cached_property
    def _for_best(self) -> DenseGrammar:
        return DenseGrammar(self.layout, self.weighting.best)

    @cached_property
    def _sparse(self) -> SparseBackend:
        return SparseBackend(self.weighting)

    @cached_property
    def _gaps(self) -> Gaps:
        return Gaps(self.weighting.summed)

    @cached_property
    def _prefix_grammar(self) -> PrefixGrammar:
        return PrefixGrammar(self._for_sums)

    def cost(self, tokens: list[str]) -> float:
        # This makes chunks of about 100 sentences, beside which an array of counts costs little.
        return len(tokens) ** 2 * (4000 + len(tokens))

    def together(self, tokens: list[str]) -> int:
        return 1

    def recognize(self, batch: Batch) -> list[bool]:
        if self.layout.has_inner_links:  # whose sums may diverge
            return super().recognize(batch)
        return [total > -np.inf for total in self.totals(batch)]

    def cells(self, batch: Batch, filling: Filling) -> Cells:
        if not can_obey(self.layout, batch.given(0), labels=False):
            return self._sparse.cells(batch, filling)
        g = self._for_best if filling.is_best else self._for_sums
        with one_blas_thread():
            cells = fill_cells(g, batch, filling)
            return self._gaps.added_to(cells, batch) if filling is Filling.ALL_OUTSIDE else cells

    def prefix_chart(self) -> PrefixChart:
        if self.layout.is_linear:
            return self._sparse.prefix_chart()
        return DensePrefixes(self._prefix_grammar)

    def _with(self, weighting: Weighting) -> "DenseBackend":
        return DenseBackend(weighting)

    def _totals(self, batch: Batch, counts: Floats | None) -> list[float]:
        found = answered(self._foreign(batch), lambda own: self._sparse._totals(own, counts), batch)
        with one_blas_thread():
            return completed(found, lambda rest: self._own_totals(rest, counts), batch)

    def _best(self, batch: Batch) -> list[Derived]:
        found = answered(self._foreign(batch), lambda own: self._sparse._best(own), batch)
        return completed(found, self._own_best, batch)

    def _best_scores(self, batch: Batch) -> list[float]:
        found = answered(self._foreign(batch), lambda own: self._sparse._best_scores(own), batch)
        return completed(found, self._own_best_scores, batch)

    def _foreign(self, batch: Batch) -> list[int]:
        given = batch.constraints
        return [s for s in given if not can_obey(self.layout, given[s], labels=True)]

    def _own_totals(self, batch: Batch, counts: Floats | None) -> list[float]:
        g, layout = self._for_sums, self.layout
        solver, lexical = _solver(g, batch, counts is not None)
        if counts is None:
            return list(solver.totals().tolist())
        found = solver.posteriors(batch.importance())
        all_counts = np.zeros(len(g.logs))
        link_counts = all_counts[len(self.folding.parent) :]
        uses = found.weights.reshape(-1, layout.shape.phrases)
        if g.phrase_chains:
            uses = g.phrase_chains.opened(uses, g.own_rules(), link_counts)
        np.add.at(all_counts, layout.rules, uses.ravel())
        for s, tags in found.tags.items():
            uses = g.tag_chains.opened(tags, g.logs[lexical[s]], link_counts)
            np.add.at(all_counts, lexical[s].ravel(), uses.ravel())
            np.add.at(all_counts, layout.roots(len(tags)), found.roots[s])
        counts += all_counts[: layout.missing]
        return list(found.totals.tolist())

    def _own_best_scores(self, batch: Batch) -> list[float]:
        return list(_solver(self._for_best, batch, False)[0].best()[0].tolist())

    def _own_best(self, batch: Batch) -> list[Derived]:
        solver, lexical = _solver(self._for_best, batch, False)
        scores, trees = solver.best()
        steps = [self._steps(trees[s], own) if s in trees else [] for s, own in enumerate(lexical)]
        best = zip(scores.tolist(), steps, strict=True)
        return [derived(batch, s, own, self._folded_expansions) for s, own in enumerate(best)]

    def _steps(self, nodes: Nodes, lexical: Indices) -> list[int]:
        """The folded rules and links of a tree."""
        g, layout, first_link = self._for_best, self.layout, len(self.folding.parent)
        top = int(layout.roots(len(lexical))[nodes[0, 2]])
        steps = [top] * (top != layout.no_rule)
        for i, j, symbol, place in nodes.tolist():
            chains, rules = g.tag_chains, lexical[i]
            if j > i + 1:
                chains, rules = (
                    g.phrase_chains,
                    layout.rules[place - symbol :][: layout.shape.phrases],
                )
            if chains:
                links, symbol = chains.best_way(symbol, g.logs[rules])
                steps += [first_link + link for link in links]
            steps.append(int(rules[symbol]))
        return steps


def _solver(g: DenseGrammar, batch: Batch, with_outside: bool) -> tuple[Solver, list[Indices]]:
    """Also each sentence's lexical rules."""
    all_words, lexical, scores = np.asarray(batch.words), [], []
    for s in range(len(batch.sentences)):
        words, given = all_words[batch.offsets[s] : batch.offsets[s + 1]], batch.constraints.get(s)
        needed = chart_bytes(g.layout.shape, len(words), with_outside)
        if (words < 0).any():
            words, given = words[:0], None
        elif needed > batch.max_memory:
            batch.refused[s], words, given = needed, words[:0], None
        lexical.append(g.lexical_rules(words, given))
        scores.append(g.scores(lexical[s], given))
    return Solver(g.weights, scores, batch.max_memory, batch.stop), lexical
