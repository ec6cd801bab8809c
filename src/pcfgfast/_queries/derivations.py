"""The k best derivations of a sentence, and random ones. Each comes with its log weight."""

import operator
import random
from collections.abc import Callable, Iterator
from functools import cache, lru_cache

import numpy as np

from pcfgfast._compile.algebra import best
from pcfgfast._compile.algebra.total import ONE_WITHIN
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.lexicon import Options, Place
from pcfgfast._model.arrays import Floats, exp
from pcfgfast._model.caching import cached_property
from pcfgfast._model.results import Parse
from pcfgfast._passes.cells import Cells
from pcfgfast._queries.hypergraph import Hypergraph, Productions
from pcfgfast._queries.kbest import BestDerivations
from pcfgfast._queries.sampling import draw

Derived = tuple[float, list[int]]  # a log weight, and the user's rules as a leftmost derivation
OPTION_BYTES = 32


def random_source(seed: int | None) -> random.Random:
    """Python's generator, whose `random()` sequence for a seed is fixed across versions."""
    return random.Random(None if seed is None else operator.index(seed))


def in_order(ranking: BestDerivations) -> Iterator[Derived]:
    while derived := ranking.next(best.MAX_TREE_RULES):
        best.check_size(derived[1])
        yield derived


def _options_at(batch: Batch, places: dict[int, Place]) -> Callable[[int, int], Options]:
    """By position and tag. It keeps no more of them than the memory limit holds."""

    def options(i: int, tag: int) -> Options:
        return batch.lexicon.options(places[i], tag)

    if not places:
        return options
    most_picks = int(np.diff(batch.picks[0].starts).max())
    return lru_cache(int(min(batch.max_memory / (OPTION_BYTES * most_picks), 2**20)))(options)


def _uncertain_leaves(graph: Hypergraph, places: dict[int, Place]) -> list[tuple[int, ...]]:
    """Those of the last derivation, as in `hypergraph.pxd`."""
    if not graph.leaves:
        return []
    leaves, graph.leaves = graph.leaves, []
    return [leaf for leaf in leaves if leaf[1] in places]


def _choose(options: Options, option: int, rules: list[int], step: int) -> str:
    """Put a word's rule in the place of its tag's best one, and return the word."""
    if step >= 0:
        rules[step] = options.rule(option)
    return options.spelling(option)


class Derivations:
    """The batch has one sentence, which has a parse. If it is empty, it has no cells."""

    def __init__(self, engine: Engine) -> None:
        self._weighting, self._folding = engine.weighting, engine.structure.folding
        self._binary = self._folding.binary

    def best(self, batch: Batch, cells: Cells | None, k: int) -> Iterator[Parse]:
        """The batch and its cells are `for_best`."""
        graph, places = self._graph(self._for_best, batch, cells), batch.places()
        options_at = _options_at(batch, places)

        @cache
        def losses(i: int, tag: int) -> Floats:
            if i not in places:
                return np.zeros(1)
            logs = (options := options_at(i, tag)).logs[options.best_first[:k]]
            return np.asarray(logs[0] - logs)

        if places:
            graph.losses, graph.leaves = losses, []
        for _, (score, rules) in zip(range(k), in_order(self._ranking(graph)), strict=False):
            batch.check_wanted()
            words = list(batch.sentences[0]) if places else batch.sentences[0]
            for step, i, tag, rank in _uncertain_leaves(graph, places):
                options = options_at(i, tag)
                words[i] = _choose(options, int(options.best_first[rank]), rules, step)
            yield Parse(self._weighting.structure.trees.build(rules, words), score)

    def ranking(self, batch: Batch, cells: Cells | None) -> BestDerivations:
        """Of the trees whose words are the best for their tags."""
        return self._ranking(self._graph(self._for_best, batch, cells))

    def drawn(self, batch: Batch, cells: Cells | None, n: int, seed: int | None) -> Iterator[Parse]:
        graph, source = self._graph(self._for_sums, batch, cells), random_source(seed)
        if places := batch.places():
            graph.leaves = []
        options_at = _options_at(batch, places)
        for _ in range(n):
            score, rules = draw(graph, source.random, best.MAX_TREE_RULES)
            best.check_size(rules)
            words = list(batch.sentences[0]) if places else batch.sentences[0]
            for step, i, tag, _ in _uncertain_leaves(graph, places):
                option, log_share = (options := options_at(i, tag)).drawn(source.random())
                words[i], score = _choose(options, option, rules, step), score + log_share
            yield Parse(self._weighting.structure.trees.build(rules, words), score)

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
