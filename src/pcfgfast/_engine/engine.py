"""One grammar's engine: sentences in; scores, trees and counts out."""

import math
from collections.abc import Callable, Generator, Iterable
from threading import Event
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from pcfgfast._compile.dense_layout import as_full_grammar
from pcfgfast._engine.batch import Batch, check_memory, into_chunks, word_id
from pcfgfast._engine.sparse.backend import SparseEngine, SparseStructure
from pcfgfast._engine.tally import Tally
from pcfgfast._model.arrays import Floats, log
from pcfgfast._model.caching import cached_property
from pcfgfast._model.derivation import TreeBuilder
from pcfgfast._model.errors import LimitError
from pcfgfast._model.markov import productions
from pcfgfast._model.results import Parse
from pcfgfast._model.sentences import Sentence, check_many, tokens_of
from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import Tree
from pcfgfast._parallel.threads import count_threads, map_in_order

if TYPE_CHECKING:
    from pcfgfast._engine.dense.backend import DenseEngine, DenseStructure
    from pcfgfast._engine.queries.mbr import BracketDecoder
    from pcfgfast._engine.queries.prefixes import Prefixes

Result = TypeVar("Result")


class Structure:
    """What is compiled from a rule table, when first needed, for all weights to share."""

    def __init__(self, table: RuleTable) -> None:
        self.table = table

    @cached_property
    def sparse(self) -> SparseStructure:
        return SparseStructure(self.table)

    @cached_property
    def dense(self) -> "DenseStructure | None":
        full = as_full_grammar(self.table)
        if full is None:
            return None
        from pcfgfast._engine.dense.backend import DenseStructure

        return DenseStructure(self.table, full)

    @cached_property
    def trees(self) -> TreeBuilder:
        return TreeBuilder(self.table)


class Engine:
    def __init__(self, structure: Structure, weights: Floats) -> None:
        self.structure, self.table, self.weights = structure, structure.table, weights

    @cached_property
    def sparse(self) -> SparseEngine:
        return SparseEngine(self.structure.sparse, self.weights)

    @cached_property
    def fastest(self) -> "SparseEngine | DenseEngine":
        if self.structure.dense is None:
            return self.sparse
        from pcfgfast._engine.dense.backend import DenseEngine

        return DenseEngine(self.structure.dense, self.weights)

    @cached_property
    def prefixes(self) -> "Prefixes":
        from pcfgfast._engine.queries.prefixes import Prefixes

        return Prefixes(self.sparse)

    @cached_property
    def decoder(self) -> "BracketDecoder":
        from pcfgfast._engine.queries.mbr import BracketDecoder

        return BracketDecoder(self.sparse)

    def on_one(
        self, task: Callable[[Batch], list[Result]], sentence: Sentence, max_memory: float
    ) -> Result:
        """Run a task on one sentence. On its own, one that is too long is an error."""
        check_memory(max_memory)
        batch = Batch(self.table, [tokens_of(sentence)], max_memory, None)
        results = task(batch)
        if batch.refused:
            raise LimitError(batch.reason(0))
        return results[0]

    def on_many(
        self,
        task: Callable[[Batch], Result],
        sentences: Iterable[Sentence],
        n_jobs: int,
        max_memory: float,
    ) -> Generator[Result, None, None]:
        """Run a task on chunks of the sentences. The arguments are checked at once."""
        check_many(sentences)
        check_memory(max_memory)

        def work(chunk: list[list[str]], stop: Event | None) -> Result:
            return task(Batch(self.table, chunk, max_memory, stop))

        chunks = into_chunks(iter(sentences), self.fastest.work_per_span)
        return map_in_order(work, chunks, count_threads(n_jobs))

    def recognize(self, batch: Batch) -> list[bool]:
        batch.refuse_trees()
        return self.fastest.recognize(batch)

    def totals(self, batch: Batch) -> list[float]:
        totals = self.fastest.totals(batch)
        for s, tree in batch.trees.items():
            totals[s] = self.tree_logprob(tree)
        return totals

    def scores(self, batch: Batch) -> list[tuple[float, str | None]]:
        """Each total, with the reason if it is -inf."""
        totals = self.totals(batch)
        return [(t, batch.reason(s) if t == -math.inf else None) for s, t in enumerate(totals)]

    def parses(self, batch: Batch) -> list[Parse]:
        batch.refuse_trees()
        scores, derivations = self.fastest.best_derivations(batch)
        build = self.structure.trees.build
        return [
            Parse(build(derivations[s], list(batch.sentences[s])), score)
            if score > -math.inf
            else Parse(None, score, batch.reason(s))
            for s, score in enumerate(scores)
        ]

    def tally(self, batch: Batch) -> Tally:
        scores, counts = self.fastest.counts(batch)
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
        counts = self.fastest.rule_counts(tally.counts)
        return counts if tally.observed is None else counts + tally.observed

    def tree_logprob(self, tree: Tree) -> float:
        return self._weigh(self._rules_of(tree))

    def _weigh(self, rules: list[int]) -> float:
        return math.fsum(log(self.weights[rules])) if rules else -math.inf

    def _rules_of(self, tree: Tree) -> list[int]:
        """None at all if the grammar lacks one of them."""
        table, symbols = self.table, self.table.nonterminal_ids
        rules: list[int] = []
        for lhs, rhs in productions(tree, table.conventions.markov):
            labels = [symbols.get(s, -1) for s in (lhs, *rhs) if isinstance(s, str)]
            words = [word_id(table, s[0]) for s in rhs if not isinstance(s, str)]
            if -1 in labels + words or not (rules or labels[0] == table.start):
                return []
            children = (symbols[s] if isinstance(s, str) else ~words.pop(0) for s in rhs)
            rule = table.find(labels[0], tuple(children))
            if rule is None:
                return []
            rules.append(rule)
        return rules
