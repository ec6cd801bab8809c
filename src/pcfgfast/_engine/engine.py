"""One grammar's engine: sentences in; scores, trees and counts out."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from pcfgfast._compile.expansions import step_rules
from pcfgfast._compile.structure import Structure, Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.lexicon import Lexicon
from pcfgfast._engine.tally import Tally
from pcfgfast._model.arrays import Floats, Ints, ints, log
from pcfgfast._model.caching import cached_property
from pcfgfast._model.derivation import StepRules
from pcfgfast._model.errors import LimitError
from pcfgfast._model.markov import productions
from pcfgfast._model.results import Parse
from pcfgfast._model.spelling import known_forms
from pcfgfast._model.tree import Tree, with_leaves
from pcfgfast._parallel.workers import Step
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.contract import BEST_SCORE, BEST_TREE, COUNTS, TOTAL, Question
from pcfgfast._passes.route import Router, usual_router

Query = TypeVar("Query")


class Engine:
    """Each method that takes a batch is a `Task`."""

    def __init__(self, structure: Structure, weights: Floats) -> None:
        self.structure, self.table, self.weights = structure, structure.table, weights
        self.weighting = Weighting(structure, weights)
        self._queries: dict[object, Any] = {}

    @cached_property
    def router(self) -> Router:
        return self.weighting.layout(usual_router)

    @cached_property
    def lexicon(self) -> Lexicon:
        return Lexicon(self.weighting)

    def query(self, kind: Callable[["Engine"], Query]) -> Query:
        """What some query works out once for these weights."""
        if kind not in self._queries:
            self._queries.setdefault(kind, kind(self))
        query: Query = self._queries[kind]
        return query

    def recipe(self) -> Sequence[Step]:
        return [(Structure, self.table), (_compiled, self.weights)]

    def recognize(self, batch: Batch) -> list[bool]:
        batch.refuse_trees()
        if self.router.route.recognizes_by_sums:
            scores = _ask(self.router, TOTAL, batch).scores()
        else:
            scores = _ask(self.router.unweighted, BEST_SCORE, batch).scores()
        return [score > -math.inf for score in scores]

    def totals(self, batch: Batch) -> list[float]:
        totals = _ask(self.router, TOTAL, batch).scores()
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
        answers = _ask(self.router, BEST_TREE, batch)
        scores, leaves, errors = answers.scores(), list(batch.sentences), dict[int, LimitError]()
        for s, picks in batch.picks.items():
            if leaves[s] and scores[s] > -math.inf:
                leaves[s] = picks.leaves(leaves[s], *self._lexical(answers.tree(s)), self.table)
        derivations = self._step_rules.of(answers.trees(), errors)
        trees = self.structure.trees.unbuilt(derivations, leaves)
        for s, error in errors.items():
            batch.refuse(s, error)
        return [
            Parse(tree, scores[s]) if tree else self._without_steps(batch, s, scores[s])
            for s, tree in enumerate(trees)
        ]

    def tally(self, batch: Batch) -> Tally:
        counts = np.zeros(self.structure.folding.n_rules_and_links + 1)
        answers = _ask(self.router, COUNTS, batch, counts)
        if batch.picks:
            self.lexicon.terms.count_picks(answers, batch.picks)
        answers.count_terms_as_rules()
        scores, repeats = answers.scores(), batch.repeats
        counts[-1] = sum(repeats[s] for s in batch.empty_sentences() if scores[s] > -math.inf)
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
        counts = self.weighting.summed.rule_counts(tally.counts[:-1], tally.counts[-1])
        return counts if tally.observed is None else counts + tally.observed

    def tree_logprob(self, tree: Tree) -> float:
        return self._weigh(self._rules_of(tree))

    @cached_property
    def _step_rules(self) -> StepRules:
        return step_rules(self.weighting.best)

    def _without_steps(self, batch: Batch, s: int, score: float) -> Parse:
        """Of those, only the empty sentence can have a tree."""
        if score > -math.inf and not batch.sentences[s]:
            try:
                rules = self.weighting.best.empty_derivation(self.table.start)
                return Parse(self.structure.trees.build(rules), score)
            except LimitError as error:
                batch.refuse(s, error)
        return Parse(None, -math.inf, batch.reason(s))

    def _lexical(self, steps: list[int]) -> tuple[Ints, Ints]:
        """The word of each position in a best tree, and the label of its tag."""
        folding, rules = self.structure.folding, ints(steps)
        rules = rules[rules < len(folding.word)]
        rules = rules[folding.word[rules] >= 0]
        return folding.word[rules], folding.labels[folding.parent[rules]]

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
            words = table.vocabulary.of_sentence([s[0] for s in rhs if not isinstance(s, str)])
            if -1 in labels + words or not (rules or labels[0] == table.start):
                return []
            children = (symbols[s] if isinstance(s, str) else ~words.pop(0) for s in rhs)
            rule = table.find(labels[0], tuple(children))
            if rule is None:
                return []
            rules.append(rule)
        return rules


def _ask(router: Router, question: Question, batch: Batch, counts: Floats | None = None) -> Answers:
    """The passes never see the empty sentence, whose weight is known from compiling."""
    weights = router.weighting.best if question.is_best else router.weighting.summed
    request = batch.for_best() if question.is_best else batch
    answers = Answers(request.text, question, batch.repeats, counts)
    router.answer(question, request, answers)
    batch.refused |= answers.refused
    if weights.folding.has_empty_rules:
        for s in batch.empty_sentences():
            answers.settle(s, weights.empty[weights.folding.start])
    return answers


def _compiled(structure: Structure, weights: Floats) -> Engine:
    """Now, so that a worker's threads do not each compile it."""
    engine = Engine(structure, weights)
    _ = engine.router, engine.lexicon
    return engine
