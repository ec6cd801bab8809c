"""The chart of one sentence, as the user sees it."""

import math
import operator
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.structure import Structure
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.cells import Cells, Filling
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.queries.empty_spans import empty_outside
from pcfgfast._engine.queries.forest import Forest
from pcfgfast._engine.queries.kbest import BestDerivations
from pcfgfast._engine.queries.sampling import Sampler, random_source
from pcfgfast._model.arrays import Floats, exp, log, log_add_up
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import PcfgError, counted, list_some
from pcfgfast._model.results import Parse
from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import Tree


class Chart:
    """Inside and outside values and posteriors for one sentence. `Grammar.chart` makes it.

    Spans are 0-based and half-open. `logprob` is the sentence's log probability, and `reason`
    says why if that is -inf.
    """

    def __init__(self, engine: Engine, batch: Batch) -> None:
        batch.refuse_trees()
        self._engine, self._batch = engine, batch
        self._table, self._weighting = engine.table, engine.weighting
        self._n = len(batch.sentences[0])
        if self._n and min(batch.words) >= 0:
            self._logprob = float(self._useful.inside(self._table.start, 0, self._n))
        else:
            self._logprob = engine.backend.totals(batch)[0]
        if batch.problems:
            batch.words = array("i", [-1] * self._n)
        self._empty_outsides: dict[int, Floats] = {}

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(self._batch.sentences[0])

    @property
    def logprob(self) -> float:
        return self._logprob

    @property
    def reason(self) -> str | None:
        return self._batch.reason(0) if self.logprob == -math.inf else None

    def inside(self, symbol: str, i: int, j: int) -> float:
        """The log weight of all trees of `symbol` over words i to j."""
        i, j = self._span(i, j, shortest=0)
        number = self._finite_symbol(symbol)
        if i == j:
            return float(self._weighting.summed.empty[number])
        return float(self._complete.inside_layers(np.array([number]), i, j)[0, 0])

    def outside(self, symbol: str, i: int, j: int) -> float:
        """The log weight of all trees of the sentence that have a gap for `symbol` at (i, j)."""
        i, j = self._span(i, j, shortest=0)
        number = self._finite_symbol(symbol)
        if i == j:
            return float(self._empty_outside(i)[number])
        cells, symbols = self._complete, np.array([number])
        inside, outside = cells.inside_layers(symbols, i, j), cells.outside_layers(symbols, i, j)
        if inside[0, 0] == -math.inf:
            return float(outside[0, 0])
        # Above a given bracket, a gap takes only that share of the trees which have its labels.
        return float(np.logaddexp.reduce(outside + (inside - inside[0]), axis=None))

    def posterior(self, symbol: str, i: int, j: int) -> float:
        """The expected number of nodes `symbol` over (i, j). Unary cycles can take it above 1.

        For a treebank's label, it is the sum over the label's markovised variants.
        """
        i, j = self._span(i, j, shortest=0)
        variants = self._table.labels.variants.get(symbol) or [self._number(symbol)]
        # No tree has a symbol that diverges, or the chart would have been refused.
        variants = [own for own in variants if not self._weighting.summed.diverges[own]]
        if self.logprob == -math.inf or not variants:
            return 0.0
        numbers = np.array(variants)
        if i == j:
            logs = self._weighting.summed.empty[numbers] + self._empty_outside(i)[numbers]
        else:
            cells = self._useful
            logs = cells.inside_layers(numbers, i, j) + cells.outside_layers(numbers, i, j)
        return float(exp(logs - self.logprob).sum())

    def span_posterior(self, i: int, j: int) -> float:
        """The probability that some constituent covers exactly words i to j, for i < j."""
        i, j = self._span(i, j, shortest=1)
        if self.logprob == -math.inf:
            return 0.0
        if (i, j) in self._useful.given.brackets:
            return 1.0
        # The nodes over one span form a chain, which has one more node than it has links.
        folding, link_logs = self._engine.structure.folding, self._weighting.summed.link_logs
        links, n_symbols = folding.links, folding.binary.n_symbols
        symbols = np.arange(n_symbols)
        shown = graphs.mark(n_symbols, np.flatnonzero(self._table.labels.of_symbol >= 0))
        inside = self._useful.inside(symbols, i, j)
        outside = self._useful.outside(symbols[shown], i, j) - self.logprob
        linked = np.full(n_symbols, -np.inf)  # trees in which a node that shows is further down
        while True:  # a helper symbol can stand between two of the user's
            below = np.where(shown, inside, linked)[links.child]
            previous, linked = linked, log_add_up(links.parent, link_logs + below, n_symbols)
            if np.array_equal(previous[~shown], linked[~shown]):
                break
        nodes, chained = exp(outside + inside[shown]), exp(outside + linked[shown])
        return float(np.clip((nodes - chained).sum(), 0, 1))

    def kbest(self, k: int) -> list[Parse]:
        """The k most probable parses, best first. There are fewer if the sentence has fewer."""
        if not _count("k", k) or self.logprob == -math.inf:
            return []
        cells = self._cells(Filling.BEST) if self._n else None
        weights = self._weighting.best
        derivations = BestDerivations(Forest(weights, cells, self._batch), weights)
        first = zip(range(k), derivations, strict=False)  # unlike islice, for any k
        return [Parse(self._tree(rules), score) for _, (score, rules) in first]

    def sample(self, n: int, *, seed: int | None = None) -> list[Parse]:
        """n parses, each drawn with its share of the sentence's probability; none if that is 0."""
        if not _count("n", n) or self.logprob == -math.inf:
            return []
        weights = self._weighting.summed
        forest = Forest(weights, self._useful if self._n else None, self._batch)
        sampler = Sampler(forest, random_source(seed).random)
        drawn = (sampler.draw() for _ in range(n))
        return [Parse(self._tree(rules), math.fsum(weights.rule_logs[rules])) for rules in drawn]

    def entropy(self) -> float:
        """Of the distribution over parses, in nats. It is 0 if there are none."""
        if self.logprob == -math.inf:
            return 0.0
        # -sum of p log p, where log p is the tree's log weight less the sentence's.
        counts = self._engine.rule_counts(self._engine.tally(self._batch))
        used = counts > 0
        return max(self.logprob - math.fsum(counts[used] * log(self._engine.weights[used])), 0.0)

    def _tree(self, rules: list[int]) -> Tree:
        return self._engine.structure.trees.build(rules, self.words)

    def _labelled(self, kind: str, i: int, j: int) -> dict[str, float]:
        """Each label's "inside" value or "posterior" over a span, if it has one, largest first."""
        labels = self._table.labels
        symbols = np.flatnonzero(labels.of_symbol >= 0)
        if kind == "inside":
            logs = self._complete.inside_layers(symbols, i, j)[0]
        elif self.logprob == -math.inf:
            return {}
        else:
            cells = self._useful
            layers = cells.inside_layers(symbols, i, j) + cells.outside_layers(symbols, i, j)
            logs = np.logaddexp.reduce(layers) - self.logprob
        sums = log_add_up(labels.of_symbol[symbols], logs, len(labels.ids))
        order = np.argsort(-sums, kind="stable")[: np.count_nonzero(sums > -np.inf)]
        names, values = list(labels.ids), (sums if kind == "inside" else exp(sums)).tolist()
        return {names[label]: values[label] for label in order.tolist()}

    def __reduce__(self) -> tuple[Callable[..., "Chart"], tuple[Any, ...]]:
        batch = self._batch
        return _refill, (self._table, self._engine.weights, batch.sentences[0], batch.max_memory)

    def __repr__(self) -> str:
        result = self.reason or f"logprob={self.logprob:.6g}"
        return f"<Chart of {counted(self._n, 'word')}: {result}>"

    @cached_property
    def _useful(self) -> Cells:
        return self._cells(Filling.USEFUL)

    @cached_property
    def _complete(self) -> Cells:
        return self._cells(Filling.COMPLETE)

    def _cells(self, filling: Filling) -> Cells:
        return self._engine.backend.cells(self._batch, filling)

    def _empty_outside(self, k: int) -> Floats:
        if k not in self._empty_outsides:
            self._empty_outsides[k] = empty_outside(
                self._weighting.summed, self._complete if self._n else None, k
            )
        return self._empty_outsides[k]

    def _finite_symbol(self, symbol: str) -> int:
        number = self._number(symbol)
        summed = self._weighting.summed
        if summed.diverges[number]:
            raise summed.divergence(graphs.mark(len(summed.diverges), number))
        return number

    def _number(self, symbol: str) -> int:
        names = self._table.nonterminals
        if symbol in self._table.nonterminal_ids:
            return self._table.nonterminal_ids[symbol]
        variants = [names[s] for s in self._table.labels.variants.get(symbol, ())]
        hint = f"; markovisation made it {list_some(variants)}" if variants else ""
        raise PcfgError(f"{symbol!r} is not a nonterminal of the grammar{hint}")

    def _span(self, i: int, j: int, shortest: int) -> tuple[int, int]:
        i, j = int(operator.index(i)), int(operator.index(j))  # NumPy indexes oddly with others
        if not 0 <= i <= j - shortest <= self._n - shortest:
            raise PcfgError(
                f"({i}, {j}) is not a span of this sentence: "
                f"it needs 0 <= i {'<' if shortest else '<='} j <= {self._n}"
            )
        return i, j


def _refill(table: RuleTable, weights: Floats, sentence: list[str], max_memory: float) -> Chart:
    return Chart(Engine(Structure(table), weights), Batch(table, [sentence], max_memory))


def _count(name: str, number: int) -> int:
    if operator.index(number) < 0:
        raise PcfgError(f"{name} must be at least 0, not {number}")
    return number
