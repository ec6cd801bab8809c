"""The k best derivations of a sentence, and random ones. Each comes with its log weight."""

import operator
import random
from collections.abc import Iterator
from functools import cache

import numpy as np

from pcfgfast._compile.algebra import best
from pcfgfast._compile.algebra.total import ONE_WITHIN
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.lexicon import Options
from pcfgfast._model.arrays import Floats, exp
from pcfgfast._model.caching import cached_property
from pcfgfast._model.results import Parse
from pcfgfast._model.tree import Tree
from pcfgfast._passes.cells import Cells
from pcfgfast._queries.hypergraph import Hypergraph, Productions
from pcfgfast._queries.kbest import BestDerivations
from pcfgfast._queries.sampling import draw

Derived = tuple[float, list[int]]  # a log weight, and the user's rules as a leftmost derivation


def random_source(seed: int | None) -> random.Random:
    """Python's generator, whose `random()` sequence for a seed is fixed across versions."""
    return random.Random(None if seed is None else operator.index(seed))


def in_order(ranking: BestDerivations) -> Iterator[Derived]:
    while derived := ranking.next(best.MAX_TREE_RULES):
        best.check_size(derived[1])
        yield derived


class Derivations:
    """The batch has one sentence, which has a parse. If it is empty, it has no cells."""

    def __init__(self, engine: Engine) -> None:
        self._weighting, self._folding = engine.weighting, engine.structure.folding
        self._binary = self._folding.binary

    def best(self, batch: Batch, cells: Cells | None, k: int) -> Iterator[Parse]:
        """The batch and its cells are `for_best`."""
        graph, options = self._graph(self._for_best, batch, cells), batch.options()

        @cache
        def losses(own: Options | None, tag: int) -> Floats:
            if own is None:
                return np.zeros(1)
            logs = own.logs[own.of(tag)[:k]]
            return np.asarray(logs[0] - logs)

        if options:
            graph.losses, graph.leaves = lambda i, tag: losses(options.get(i), tag), []
        for _, (score, rules) in zip(range(k), in_order(self._ranking(graph)), strict=False):
            batch.check_wanted()
            leaves = (leaf for leaf in graph.leaves or () if leaf[1] in options)
            chosen = {i: options[i].of(tag)[rank] for _, i, tag, rank in leaves}
            yield Parse(self._tree(batch, graph, rules, options, chosen), score)

    def ranking(self, batch: Batch, cells: Cells | None) -> BestDerivations:
        """Of the trees whose words are the best for their tags."""
        return self._ranking(self._graph(self._for_best, batch, cells))

    def drawn(self, batch: Batch, cells: Cells | None, n: int, seed: int | None) -> Iterator[Parse]:
        graph, source = self._graph(self._for_sums, batch, cells), random_source(seed)
        if options := batch.options():
            graph.leaves = []
        for _ in range(n):
            score, rules = draw(graph, source.random, best.MAX_TREE_RULES)
            best.check_size(rules)
            chosen = {}
            for _, i, tag, _ in graph.leaves or ():
                if i in options:
                    chosen[i] = options[i].drawn(tag, source.random())
                    score += float(options[i].logs[chosen[i]]) - options[i].sum_of(tag)
            yield Parse(self._tree(batch, graph, rules, options, chosen), score)

    def _tree(
        self,
        batch: Batch,
        graph: Hypergraph,
        rules: list[int],
        options: dict[int, Options],
        chosen: dict[int, int],
    ) -> Tree:
        """With the chosen one of each uncertain position's options."""
        words = batch.sentences[0]
        if graph.leaves:
            words = list(words)
            for place, i, _, _ in graph.leaves:
                if i in chosen:
                    words[i] = options[i].spelling(chosen[i])
                if i in chosen and place >= 0:
                    rules[place] = int(options[i].rules[chosen[i]])
            graph.leaves.clear()
        return self._weighting.structure.trees.build(rules, words)

    def _ranking(self, graph: Hypergraph) -> BestDerivations:
        choices = self._weighting.best.empty_choice if self._folding.has_empty_rules else None
        return BestDerivations(graph, self._folding.component, choices, ONE_WITHIN)

    def _graph(self, g: Productions, batch: Batch, cells: Cells | None) -> Hypergraph:
        inside = cells.inside if cells else None
        return Hypergraph(g, batch.table.start, inside, batch.text, batch.brackets_of(0))

    @cached_property
    def _for_best(self) -> Productions:
        weights = self._weighting.best
        return Productions(self._binary, self._folding, weights.rule_logs, None, weights.empty)

    @cached_property
    def _for_sums(self) -> Productions:
        logs, empty = self._weighting.summed.rule_logs, self._weighting.summed.empty
        return Productions(self._binary, self._folding, logs, exp(logs), empty)
