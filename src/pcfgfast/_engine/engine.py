"""One grammar's engine: sentences in; scores, trees and counts out."""

import math
from collections.abc import Sequence

import numpy as np

from pcfgfast._compile.structure import Structure, Weighting
from pcfgfast._engine.backend import Backend, choose_backend
from pcfgfast._engine.batch import Batch, word_ids
from pcfgfast._engine.tally import Tally
from pcfgfast._kernels.queries import Links
from pcfgfast._model.arrays import Floats, log
from pcfgfast._model.caching import cached_property
from pcfgfast._model.markov import productions
from pcfgfast._model.results import Parse
from pcfgfast._model.spelling import known_forms
from pcfgfast._model.tree import Tree, with_leaves
from pcfgfast._parallel.workers import Step
from pcfgfast._queries.derivations import Derivations
from pcfgfast._queries.mbr import BracketDecoder
from pcfgfast._queries.prefixes import Prefixes
from pcfgfast._queries.span_posteriors import links_of


class Engine:
    """Each method that takes a batch is a `Task`."""

    def __init__(self, structure: Structure, weights: Floats) -> None:
        self.structure, self.table, self.weights = structure, structure.table, weights
        self.weighting = Weighting(structure, weights)

    @cached_property
    def backend(self) -> Backend:
        return choose_backend(self.weighting)

    @cached_property
    def prefixes(self) -> Prefixes:
        return Prefixes(self.table, self.backend)

    @cached_property
    def derivations(self) -> Derivations:
        return Derivations(self.weighting)

    @cached_property
    def links(self) -> Links:
        return links_of(self.weighting.summed)

    @cached_property
    def decoder(self) -> BracketDecoder:
        return BracketDecoder(self.weighting, self.backend)

    def recipe(self) -> Sequence[Step]:
        return [(Structure, self.table), (_compiled, self.weights)]

    def recognize(self, batch: Batch) -> list[bool]:
        batch.refuse_trees()
        return self.backend.recognize(batch)

    def totals(self, batch: Batch) -> list[float]:
        totals = self.backend.totals(batch)
        for s, tree in batch.trees.items():
            totals[s] = self.tree_logprob(tree)
        return totals

    def scores(self, batch: Batch) -> list[tuple[float, str | None]]:
        """Each total, with the reason if it is -inf."""
        totals = self.totals(batch)
        return [(t, batch.reason(s) if t == -math.inf else None) for s, t in enumerate(totals)]

    def refusals(self, batch: Batch) -> list[tuple[float, str | None]]:
        """Each total, with the reason if the sentence is too long."""
        totals = self.totals(batch)
        return [(t, batch.reason(s) if s in batch.refused else None) for s, t in enumerate(totals)]

    def parses(self, batch: Batch) -> list[Parse]:
        batch.refuse_trees()
        scores, derivations = self.backend.best_derivations(batch)
        build = self.structure.trees.build
        return [
            Parse(build(derivations[s], batch.sentences[s]), score)
            if score > -math.inf
            else Parse(None, score, batch.reason(s))
            for s, score in enumerate(scores)
        ]

    def tally(self, batch: Batch) -> Tally:
        scores, counts = self.backend.counts(batch)
        repeats = batch.importance()
        observed = np.zeros(len(self.table)) if batch.trees else None
        for s, tree in batch.trees.items():
            rules = self._rules_of(tree)
            scores[s] = self._weigh(rules)
            if observed is not None and scores[s] > -math.inf:
                np.add.at(observed, rules, repeats[s])
        return Tally.of(batch, scores, counts, observed)

    def likelihood(self, batch: Batch) -> Tally:
        """A tally without counts."""
        return Tally.of(batch, self.totals(batch), None, None)

    def rule_counts(self, tally: Tally) -> Floats:
        if tally.counts is None:
            return np.zeros(len(self.table))
        counts = self.backend.rule_counts(tally.counts)
        return counts if tally.observed is None else counts + tally.observed

    def tree_logprob(self, tree: Tree) -> float:
        return self._weigh(self._rules_of(tree))

    def _weigh(self, rules: list[int]) -> float:
        return math.fsum(log(self.weights[rules])) if rules else -math.inf

    def _rules_of(self, tree: Tree) -> list[int]:
        """None at all if the grammar lacks one of them."""
        table, symbols = self.table, self.table.nonterminal_ids
        rules: list[int] = []
        leaves = tree.leaves()
        if (forms := known_forms(leaves, table.terminal_ids)) != leaves:
            tree = with_leaves(tree, forms)
        for lhs, rhs in productions(tree, table.conventions.markov):
            labels = [symbols.get(s, -1) for s in (lhs, *rhs) if isinstance(s, str)]
            words = word_ids(table, [s[0] for s in rhs if not isinstance(s, str)])
            if -1 in labels + words or not (rules or labels[0] == table.start):
                return []
            children = (symbols[s] if isinstance(s, str) else ~words.pop(0) for s in rhs)
            rule = table.find(labels[0], tuple(children))
            if rule is None:
                return []
            rules.append(rule)
        return rules


def _compiled(structure: Structure, weights: Floats) -> Engine:
    """Now, so that a worker's threads do not each compile it."""
    engine = Engine(structure, weights)
    _ = engine.backend
    return engine
