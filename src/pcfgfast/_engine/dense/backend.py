"""The `Backend` for full grammars."""

import numpy as np

from pcfgfast._compile.dense_layout import DenseLayout
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.cells import Filling
from pcfgfast._engine.dense.solver import Nodes, Scores, Solver, chart_bytes
from pcfgfast._engine.dense.weights import DenseWeights
from pcfgfast._engine.spans import ANY_LABEL, CROSSING, FREE, SpanConstraint
from pcfgfast._engine.sparse.backend import SparseBackend
from pcfgfast._engine.sparse.cells import RowCells
from pcfgfast._model.arrays import Floats, Indices, add_up, log
from pcfgfast._model.caching import cached_property


class DenseBackend:
    def __init__(self, weighting: Weighting) -> None:
        self.weighting, self.layout = weighting, weighting.structure.dense_layout
        self.logs = np.append(log(weighting.weights), [-np.inf, 0])
        self.weights = DenseWeights(self.layout.shape, self.logs[self.layout.rules])

    def cost(self, tokens: list[str]) -> float:
        # This makes chunks of about 100 sentences, beside which an array of counts costs little.
        return len(tokens) ** 2 * (4000 + len(tokens))

    def together(self, tokens: list[str]) -> int:
        return 1

    def recognize(self, batch: Batch) -> list[bool]:
        return [total > -np.inf for total in self.totals(batch)]

    def totals(self, batch: Batch) -> list[float]:
        totals: list[float] = self._solver(batch, False)[0].totals().tolist()
        return totals

    def best_derivations(self, batch: Batch) -> tuple[list[float], list[list[int]]]:
        solver, lexical = self._solver(batch, False)
        scores, trees = solver.best()
        return scores.tolist(), [
            self._derivation(trees[s], rules) if s in trees else []
            for s, rules in enumerate(lexical)
        ]

    def counts(self, batch: Batch) -> tuple[list[float], Floats]:
        solver, lexical = self._solver(batch, True)
        found = solver.posteriors(batch.importance())
        rules, uses = [self.layout.rules], [found.weights]
        for s, tags in found.tags.items():
            rules += lexical[s].ravel(), self.layout.roots(len(tags))
            uses += tags.ravel(), found.roots[s]
        counts = add_up(np.concatenate(rules), np.concatenate(uses), len(self.logs))
        return found.totals.tolist(), counts

    def rule_counts(self, counts: Floats) -> Floats:
        return counts[: self.layout.missing]

    def cells(self, batch: Batch, filling: Filling) -> RowCells:
        """The dense kernels keep no chart that can be read, so the sparse ones fill it."""
        return self._sparse.cells(batch, filling)

    @cached_property
    def _sparse(self) -> SparseBackend:
        return SparseBackend(self.weighting)

    def _solver(self, batch: Batch, with_outside: bool) -> tuple[Solver, list[Indices]]:
        """Also each sentence's lexical rules, as [word, tag]."""
        all_words, lexical = np.asarray(batch.words), []
        for s in range(len(batch.sentences)):
            words = all_words[batch.offsets[s] : batch.offsets[s + 1]]
            needed = chart_bytes(self.layout.shape, len(words), with_outside)
            if (words < 0).any():
                words = words[:0]
            elif needed > batch.max_memory:
                batch.refused[s], words = needed, words[:0]
            lexical.append(self.layout.lexicon[words])
        scores = [Scores(self.logs[r], self.logs[self.layout.roots(len(r))]) for r in lexical]
        for s, given in batch.constraints.items():
            if len(lexical[s]):
                scores[s] = _constrained(self.layout, scores[s], given)
        return Solver(self.weights, scores, batch.max_memory, batch.stop), lexical

    def _derivation(self, nodes: Nodes, lexical: Indices) -> list[int]:
        layout, (i, j, symbol, place) = self.layout, nodes.T
        is_word = j == i + 1
        rules = np.where(is_word, lexical[i, symbol * is_word], layout.rules[place])
        top = int(layout.roots(len(lexical))[symbol[0]])
        return [top] * (top != layout.no_rule) + list(rules.tolist())


def _constrained(layout: DenseLayout, scores: Scores, given: SpanConstraint) -> Scores:
    """Only the start symbol can stand over another node, so a span has one label at most."""
    n, allowed = len(scores.terms), np.minimum(given.cells(), FREE)
    wanted = [(i, tag) for i, tag in enumerate(given.tags.tolist()) if tag != FREE]
    for (i, j), labels in given.brackets.items():
        for label in labels:
            if label == ANY_LABEL or (j - i == n and label == layout.start_label):
                continue
            if j == i + 1:
                wanted.append((i, label))
            else:
                is_free = allowed[i, j] == FREE
                allowed[i, j] = layout.phrase_of.get(label, CROSSING) if is_free else CROSSING
    for i, label in wanted:
        scores.terms[i, np.arange(layout.shape.tags) != layout.tag_of.get(label)] = -np.inf
    return scores._replace(allowed=allowed[:, 1:])
