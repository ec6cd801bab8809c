"""Compiles a full grammar for the dense kernels, and gives the same answers as `SparseEngine`."""

import numpy as np

from pcfgfast._compile.dense_layout import FullGrammar
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.dense.solver import Nodes, Scores, Solver, chart_bytes
from pcfgfast._engine.dense.weights import DenseWeights, Shape
from pcfgfast._engine.spans import ANY_LABEL, CROSSING, FREE, SpanConstraint
from pcfgfast._model.arrays import Floats, Indices, Ints, absent, add_up, log
from pcfgfast._model.table import RuleTable


class DenseStructure:
    """The user's rule at each place of the kernels' arrays, or else `missing` or `no_rule`."""

    def __init__(self, table: RuleTable, full: FullGrammar) -> None:
        self.shape = shape = Shape(len(full.phrases), len(full.tags))
        self.missing, self.no_rule = len(table), len(table) + 1  # of weight zero, and of one
        number = {
            False: _positions(full.phrases, len(table.nonterminals)),
            True: _positions(full.tags, len(table.nonterminals)),
        }
        first = table.rhs[table.offsets[:-1]]

        self.rules = np.full(shape.size, self.missing)
        parent = number[False][table.lhs[full.binary]]
        for (left_is_tag, right_is_tag), block in shape.blocks(self.rules).items():
            left = number[left_is_tag][first[full.binary]]
            right = number[right_is_tag][table.rhs[table.offsets[full.binary] + 1]]
            fits = (left >= 0) & (right >= 0)
            block[parent[fits], left[fits], right[fits]] = full.binary[fits]

        root_rules = np.full(len(table.nonterminals), self.missing)
        root_rules[first[full.unary]], root_rules[table.start] = full.unary, self.no_rule
        self._phrase_roots, self._tag_roots = root_rules[full.phrases], root_rules[full.tags]
        self.lexicon = np.full((len(table.terminals), shape.tags), self.missing)
        self.lexicon[~first[full.lexical], number[True][table.lhs[full.lexical]]] = full.lexical
        self._start_label = table.labels.of_symbol[table.start]
        self._phrase_of, self._tag_of = (
            {int(label): k for k, label in enumerate(table.labels.of_symbol[symbols])}
            for symbols in (full.phrases, full.tags)
        )

    def constrain(self, scores: Scores, given: SpanConstraint) -> Scores:
        """Only the start symbol can stand over another node, so a span has one label at most."""
        n, allowed = len(scores.terms), np.minimum(given.cells(), FREE)
        wanted = [(i, tag) for i, tag in enumerate(given.tags.tolist()) if tag != FREE]
        for (i, j), labels in given.brackets.items():
            for label in labels:
                if label == ANY_LABEL or (j - i == n and label == self._start_label):
                    continue
                if j == i + 1:
                    wanted.append((i, label))
                else:
                    is_free = allowed[i, j] == FREE
                    allowed[i, j] = self._phrase_of.get(label, CROSSING) if is_free else CROSSING
        for i, label in wanted:
            scores.terms[i, np.arange(self.shape.tags) != self._tag_of.get(label)] = -np.inf
        return scores._replace(allowed=allowed[:, 1:])

    def roots(self, n_words: int) -> Indices:
        return self._tag_roots if n_words == 1 else self._phrase_roots


def _positions(symbols: Indices, n_symbols: int) -> Ints:
    positions = absent(n_symbols)
    positions[symbols] = np.arange(len(symbols))
    return positions


class DenseEngine:
    # This makes chunks of about 100 sentences, beside which an array of counts costs little.
    work_per_span = 4000

    def __init__(self, structure: DenseStructure, weights: Floats) -> None:
        self.structure = structure
        self.logs = np.append(log(weights), [-np.inf, 0])
        self.weights = DenseWeights(structure.shape, self.logs[structure.rules])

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
        rules, uses = [self.structure.rules], [found.weights]
        for s, tags in found.tags.items():
            rules += lexical[s].ravel(), self.structure.roots(len(tags))
            uses += tags.ravel(), found.roots[s]
        counts = add_up(np.concatenate(rules), np.concatenate(uses), len(self.logs))
        return found.totals.tolist(), counts

    def rule_counts(self, counts: Floats) -> Floats:
        return counts[: self.structure.missing]

    def _solver(self, batch: Batch, with_outside: bool) -> tuple[Solver, list[Indices]]:
        """Also each sentence's lexical rules, as [word, tag]."""
        all_words, lexical = np.asarray(batch.words), []
        for s in range(len(batch.sentences)):
            words = all_words[batch.offsets[s] : batch.offsets[s + 1]]
            needed = chart_bytes(self.structure.shape, len(words), with_outside)
            if (words < 0).any():
                words = words[:0]
            elif needed > batch.max_memory:
                batch.refused[s], words = needed, words[:0]
            lexical.append(self.structure.lexicon[words])
        scores = [Scores(self.logs[r], self.logs[self.structure.roots(len(r))]) for r in lexical]
        for s, given in batch.constraints.items():
            if len(lexical[s]):
                scores[s] = self.structure.constrain(scores[s], given)
        return Solver(self.weights, scores, batch.max_memory, batch.stop), lexical

    def _derivation(self, nodes: Nodes, lexical: Indices) -> list[int]:
        structure, (i, j, symbol, place) = self.structure, nodes.T
        is_word = j == i + 1
        rules = np.where(is_word, lexical[i, symbol * is_word], structure.rules[place])
        top = int(structure.roots(len(lexical))[symbol[0]])
        return [top] * (top != structure.no_rule) + list(rules.tolist())
