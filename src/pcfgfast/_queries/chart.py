"""The chart of one sentence, as the user sees it."""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.structure import Structure
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._model.arrays import (
    Floats,
    Indices,
    exp,
    largest,
    log,
    log_add_up,
    log_sum,
    log_times,
)
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError, PcfgError, counted, list_some
from pcfgfast._model.limits import array_refusal
from pcfgfast._model.results import Parse
from pcfgfast._model.sentences import Word, as_given
from pcfgfast._model.table import RuleTable
from pcfgfast._passes.cells import Cells, Filling
from pcfgfast._passes.route import Router
from pcfgfast._queries.derivations import Derivations
from pcfgfast._queries.empty_spans import empty_outside
from pcfgfast._queries.entries import one_inside, one_outside
from pcfgfast._queries.span_posteriors import span_posteriors
from pcfgfast._queries.word_posteriors import WordPosteriors

KINDS = "inside", "outside", "viterbi", "posterior", "span", "word"
WORDS_PER_ENTRY = 8  # a complete table takes at least as long as one entry for each so many words


class Chart:
    """Inside and outside values and posteriors for one sentence. `Grammar.chart` makes it.

    Spans are 0-based and half-open. `logprob` is the sentence's log probability, and `reason`
    says why if that is -inf.
    """

    def __init__(self, engine: Engine, batch: Batch) -> None:
        batch.refuse_trees()
        self._engine, self._batch = engine, batch
        self._table, self._weighting = engine.table, engine.weighting
        self._n, self._n_entries = len(batch.sentences[0]), 0
        if self._n and min(batch.words) >= 0:
            self._logprob = self._useful.total(self._table.start)
        else:
            self._logprob = engine.totals(batch)[0]

    @property
    def words(self) -> tuple[Word | Floats, ...]:
        return as_given(self._tokens)

    @property
    def _tokens(self) -> list[str]:
        return self._batch.sentences[0]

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

        def from_table() -> float:
            return float(self._all_inside.inside.logs([number], i, j)[0, 0])

        return self._entry("_all_inside", from_table, one_inside, number, i, j)

    def outside(self, symbol: str, i: int, j: int) -> float:
        """The log weight of all trees of the sentence that have a gap for `symbol` at (i, j)."""
        i, j = self._span(i, j, shortest=0)
        number = self._finite_symbol(symbol)

        def from_table() -> float:
            if i == j:
                return float(self._empty_outside[i, number])
            return float(self._outside(np.array([number]), i, j)[0])

        return self._entry("_all_outside", from_table, one_outside, number, i, j)

    def posterior(self, symbol: str, i: int, j: int) -> float:
        """The expected number of nodes `symbol` over (i, j). Unary cycles can take it above 1.

        For a treebank's label, it is the sum over the label's markovised variants.
        """
        i, j = self._span(i, j, shortest=0)
        variants = self._table.labels.variants.get(symbol) or [self._number(symbol)]
        # No tree has a symbol that diverges, or the chart would have been refused.
        variants = [variant for variant in variants if not self._weighting.summed.diverges[variant]]
        if self.logprob == -math.inf or not variants:
            return 0.0
        return float(exp(self._log_posteriors(np.array(variants), i, j)).sum())

    def span_posterior(self, i: int, j: int) -> float:
        """The probability that some constituent covers exactly words i to j, for i < j."""
        i, j = self._span(i, j, shortest=1)
        if self.logprob == -math.inf:
            return 0.0
        return self._useful.inside.value_of(self._span_posteriors, i, j)

    def to_numpy(self, kind: str) -> Floats:
        """A whole table as a new array, indexed [i, j, symbol] in the order of `nonterminals`.

        "inside", "outside" and "viterbi" are logs, and -inf where j < i. "posterior" is for each
        nonterminal on its own, and "span" is [i, j] of `span_posterior`; these are 0 there.
        "word" is [position, word] in the order of `terminals`: each word's posterior, where the
        sentence has uncertain ones.
        """
        if kind not in KINDS:
            raise PcfgError(f"kind must be one of {', '.join(map(repr, KINDS))}, not {kind!r}")
        shape = {
            "word": (self._n, len(self._table.terminals)),
            "span": (self._n + 1, self._n + 1),
        }.get(kind, (self._n + 1, self._n + 1, len(self._table.nonterminals)))
        if refusal := array_refusal(kind, self._n, shape, self._batch.max_memory):
            raise refusal
        if kind in ("word", "span") and (self.logprob == -math.inf or not self._n):
            return np.zeros(shape)
        if kind == "word":
            return WordPosteriors(self._batch, self._useful).as_array()
        if kind == "span":
            return self._useful.inside.as_matrix(self._span_posteriors)
        if kind == "posterior":
            return self._posterior_array(np.zeros(shape))
        if (diverges := self._weighting.summed.diverges).any():
            raise self._weighting.summed.divergence(diverges)
        return self._log_array(kind, np.full(shape, -np.inf))

    def kbest(self, k: int) -> list[Parse]:
        """The k most probable parses, best first. There are fewer if the sentence has fewer."""
        if not _count("k", k) or self.logprob == -math.inf:
            return []
        cells = self._cells(Filling.BEST) if self._n else None
        return list(self._engine.query(Derivations).best(self._for_best, cells, k))

    def sample(self, n: int, *, seed: int | None = None) -> list[Parse]:
        """n parses, each drawn with its share of the sentence's probability; none if that is 0."""
        if not _count("n", n) or self.logprob == -math.inf:
            return []
        cells = self._useful if self._n else None
        return list(self._engine.query(Derivations).drawn(self._batch, cells, n, seed))

    def entropy(self) -> float:
        """Of the distribution over parses, in nats. It is 0 if there are none."""
        if self.logprob == -math.inf:
            return 0.0
        # -sum of p log p, where log p is the tree's log weight less the sentence's.
        counts = self._engine.rule_counts(self._engine.tally(self._batch))
        used = counts > 0
        mean = math.fsum(counts[used] * log(self._engine.weights[used]))
        if self._n and self._batch.has_weights(0):
            mean += WordPosteriors(self._batch, self._useful).mean_given_log()
        return max(self.logprob - mean, 0.0)

    def _entry(
        self,
        table: str,
        from_table: Callable[[], float],
        alone: Callable[[Router, Batch, int, int, int], float | None],
        *where: int,
    ) -> float:
        """A sparse chart works out values one by one, until a complete table would have paid."""
        if table in vars(self) or not self._n or self._useful.inside.spans is None:
            return from_table()
        self._n_entries += 1
        if self._n_entries == self._n // WORDS_PER_ENTRY:
            with suppress(LimitError):
                return from_table()
        value = alone(self._engine.router, self._batch, *where)
        return from_table() if value is None else value

    def _outside(self, symbols: Indices, i: int, j: int) -> Floats:
        cells = self._all_outside
        inside, outside = cells.inside.logs(symbols, i, j), cells.outside.logs(symbols, i, j)
        # Above a given bracket, a gap takes only that share of the trees which have its labels.
        shares = inside[1:] - np.where(inside[0] > -np.inf, inside[0], 0)
        return log_sum(np.vstack([outside[0], outside[1:] + shares]), axis=0)

    def _log_posteriors(self, symbols: Indices, i: int, j: int) -> Floats:
        if i < j:
            cells = self._useful
            layers = cells.inside.logs(symbols, i, j) + cells.outside.logs(symbols, i, j)
            return log_sum(layers, axis=0)
        empty: Floats = self._weighting.summed.empty[symbols]
        if (empty == -np.inf).all():
            return empty
        return log_times(empty, self._empty_shares[i, symbols])

    def _posterior_array(self, array: Floats) -> Floats:
        if self.logprob == -math.inf:
            return array
        spans = [
            (k, k) for k in range(self._n + 1) if self._engine.structure.folding.has_empty_rules
        ]
        if self._n:
            self._useful.inside.write_posteriors(self._useful.outside, array)
            spans += self._useful.brackets.spans
        for span in spans:
            array[span] = exp(self._log_posteriors(np.arange(array.shape[2]), *span))
        return array

    def _log_array(self, kind: str, array: Floats) -> Floats:
        symbols, diagonal = np.arange(array.shape[2]), np.diag_indices(self._n + 1)
        if kind == "outside":
            array[diagonal] = self._empty_outside[:, symbols]
            if self._n:
                self._all_outside.outside.write_logs(array)
                for span in self._all_outside.brackets.spans:
                    array[span] = self._outside(symbols, *span)
            return array
        weights = self._weighting.summed if kind == "inside" else self._weighting.best
        array[diagonal] = weights.empty[symbols]
        if self._n:
            cells = self._all_inside if kind == "inside" else self._all_best
            cells.inside.write_logs(array)
            for span in cells.brackets.spans:
                array[span] = cells.inside.logs(symbols, *span)[0]
        return array

    def _labelled(self, kind: str, i: int, j: int) -> dict[str, float]:
        """Each label's "inside" or "viterbi" value or "posterior" over a span, largest first."""
        labels = self._table.labels
        symbols = np.flatnonzero(labels.of_symbol >= 0)
        if kind != "posterior":
            cells = self._all_inside if kind == "inside" else self._all_best
            logs = cells.inside.logs(symbols, i, j)[0]
        elif self.logprob == -math.inf:
            return {}
        else:
            logs = self._log_posteriors(symbols, i, j)
        combine = largest if kind == "viterbi" else log_add_up
        sums = combine(labels.of_symbol[symbols], logs, len(labels.ids))
        order = np.argsort(-sums, kind="stable")[: np.count_nonzero(sums > -np.inf)]
        names, values = list(labels.ids), (exp(sums) if kind == "posterior" else sums).tolist()
        return {names[label]: values[label] for label in order.tolist()}

    def __reduce__(self) -> tuple[Callable[..., "Chart"], tuple[Any, ...]]:
        batch = self._batch
        return _refill, (self._table, self._engine.weights, batch.sentences[0], batch.max_memory)

    def __repr__(self) -> str:
        result = self.reason or f"logprob={self.logprob:.6g}"
        return f"<Chart of {counted(self._n, 'word')}: {result}>"

    @cached_property
    def _for_best(self) -> Batch:
        return self._batch.for_best()

    @cached_property
    def _useful(self) -> Cells:
        return self._cells(Filling.POSTERIORS)

    @cached_property
    def _all_inside(self) -> Cells:
        return vars(self).get("_all_outside") or self._cells(Filling.ALL_INSIDE)

    @cached_property
    def _all_best(self) -> Cells:
        return self._cells(Filling.ALL_BEST)

    @cached_property
    def _all_outside(self) -> Cells:
        return self._cells(Filling.ALL_OUTSIDE)

    @cached_property
    def _span_posteriors(self) -> Floats:
        return span_posteriors(self._useful, self._engine)

    @cached_property
    def _empty_outside(self) -> Floats:
        cells = self._all_outside if self._n else None
        return empty_outside(self._weighting.summed, cells, only_used=False)

    @cached_property
    def _empty_shares(self) -> Floats:
        """The same, divided by the total, for the symbols that can be empty."""
        if not self._n:
            return self._empty_outside - self.logprob
        return empty_outside(self._weighting.summed, self._useful, only_used=True)

    def _cells(self, filling: Filling) -> Cells:
        return self._engine.router.cells(
            self._for_best if filling.is_best else self._batch, filling
        )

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
    engine = Engine(Structure(table), weights)
    return Chart(engine, Batch(engine.lexicon, [sentence], max_memory))


def _count(name: str, number: int) -> int:
    if operator.index(number) < 0:
        raise PcfgError(f"{name} must be at least 0, not {number}")
    return number
