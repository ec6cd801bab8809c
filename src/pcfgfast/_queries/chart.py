"""The chart of one sentence, as the user sees it."""

from __future__ import annotations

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
    """The inside-outside chart of one sentence, which answers questions about its parses.

    `Grammar.chart` makes one; do not call this class yourself. A span `(i, j)` covers the words
    `sentence[i:j]`. A span outside the sentence, or a symbol that the grammar lacks, raises
    `PcfgError`. The chart computes some of its tables only when they are first needed, so a method
    can raise `LimitError` too. A notebook draws a chart as a triangle of cells.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string('''
    ...     S  -> NP VP [1.0]
    ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
    ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
    ...     PP -> 'with' NP [1.0]
    ... ''')
    >>> chart = g.chart("we saw owls with binoculars")
    >>> chart
    <Chart of 5 words: logprob=-5.06721>
    >>> round(chart.posterior("NP", 2, 5), 3), len(chart.kbest(10))
    (0.4, 2)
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
        """The sentence, with a word, a mapping, `ANY` or a row of weights for each position."""
        return as_given(self._tokens)

    @property
    def _tokens(self) -> list[str]:
        return self._batch.sentences[0]

    @property
    def logprob(self) -> float:
        """The log probability of the sentence, or `-inf` if it has no parse."""
        return self._logprob

    @property
    def reason(self) -> str | None:
        """Why the sentence has no parse, or None if it has one."""
        return self._batch.reason(0) if self.logprob == -math.inf else None

    def inside(self, symbol: str, i: int, j: int) -> float:
        """Get the log inside probability of a symbol over a span.

        That is the total weight of all trees that have the symbol at the root and the span's words
        as leaves. It is computed even if no parse of the whole sentence uses such a tree.

        Parameters
        ----------
        symbol : str
            One of `Grammar.nonterminals`.
        i, j : int
            The span, which covers `sentence[i:j]`. With `i == j` it is the empty span there.

        Returns
        -------
        float
            The natural logarithm, or `-inf` if the symbol does not derive these words.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> chart = g.chart("we saw owls with binoculars")
        >>> round(chart.inside("NP", 2, 5), 3)  # log(0.2 * 0.3 * 0.2)
        -4.423
        """
        i, j = self._span(i, j, shortest=0)
        number = self._finite_symbol(symbol)
        if i == j:
            return float(self._weighting.summed.empty[number])

        def from_table() -> float:
            return float(self._all_inside.inside.logs([number], i, j)[0, 0])

        return self._entry("_all_inside", from_table, one_inside, number, i, j)

    def outside(self, symbol: str, i: int, j: int) -> float:
        """Get the log outside probability of a symbol over a span.

        That is the total weight of all ways in which the start symbol derives the words before the
        span, then the symbol, and then the words after the span. It is computed even if the symbol
        does not derive the span's words.

        Parameters
        ----------
        symbol : str
            One of `Grammar.nonterminals`.
        i, j : int
            The span, which covers `sentence[i:j]`. With `i == j` it is the empty span there.

        Returns
        -------
        float
            The natural logarithm, or `-inf` if the symbol cannot stand there.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> chart = g.chart("we saw owls with binoculars")
        >>> round(chart.outside("NP", 2, 5), 3)  # "we saw NP": log(0.3 * 0.7)
        -1.561
        """
        i, j = self._span(i, j, shortest=0)
        number = self._finite_symbol(symbol)

        def from_table() -> float:
            if i == j:
                return float(self._empty_outside[i, number])
            return float(self._outside(np.array([number]), i, j)[0])

        return self._entry("_all_outside", from_table, one_outside, number, i, j)

    def posterior(self, symbol: str, i: int, j: int) -> float:
        """Get the posterior of a labelled span: how likely a parse is to have that node.

        It is the inside probability times the outside probability, divided by the sentence's.
        Strictly, that is the expected number of such nodes, so a cycle of unary rules can take it
        above 1.

        Parameters
        ----------
        symbol : str
            A nonterminal. For a markovised grammar from `induce`, it may be a label of the
            treebank: "NP" then gives the sum over `NP^S`, `NP^VP` and the other variants.
        i, j : int
            The span, which covers `sentence[i:j]`. With `i == j` it is the empty span there.

        Returns
        -------
        float
            The posterior, not its logarithm. It is 0 if the sentence has no parse. A posterior
            below about 1e-150 may be given as 0.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> chart = g.chart("we saw owls with binoculars")
        >>> round(chart.posterior("NP", 2, 5), 3), round(chart.posterior("VP", 1, 3), 3)
        (0.4, 0.6)
        """
        i, j = self._span(i, j, shortest=0)
        variants = self._table.labels.variants.get(symbol) or [self._number(symbol)]
        # No tree has a symbol that diverges, or the chart would have been refused.
        variants = [variant for variant in variants if not self._weighting.summed.diverges[variant]]
        if self.logprob == -math.inf or not variants:
            return 0.0
        return float(exp(self._log_posteriors(np.array(variants), i, j)).sum())

    def span_posterior(self, i: int, j: int) -> float:
        """Get the probability that a span is a constituent, whatever its label.

        Parameters
        ----------
        i, j : int
            The span, which covers `sentence[i:j]`. It must have at least one word.

        Returns
        -------
        float
            The probability that a parse has some node over exactly these words. It is 0 if the
            sentence has no parse.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> chart = g.chart("we saw owls with binoculars")
        >>> round(chart.span_posterior(1, 3), 3), chart.span_posterior(0, 2)
        (0.6, 0.0)
        """
        i, j = self._span(i, j, shortest=1)
        if self.logprob == -math.inf:
            return 0.0
        return self._useful.inside.value_of(self._span_posteriors, i, j)

    def to_numpy(self, kind: str) -> Floats:
        """Get a whole table of the chart as an array.

        These are the kinds of table, for a sentence of n words:

        ```text
        kind         shape                    entry
        "inside"     (n + 1, n + 1, symbols)  log inside probability
        "outside"    (n + 1, n + 1, symbols)  log outside probability
        "viterbi"    (n + 1, n + 1, symbols)  log weight of the symbol's best tree
        "posterior"  (n + 1, n + 1, symbols)  posterior of the symbol over the span
        "span"       (n + 1, n + 1)           probability that the span is a constituent
        "word"       (n, terminals)           posterior of the word at the position
        ```

        The first two indices of all but "word" are the span's `i` and `j`. Where `j < i`,
        logarithms are `-inf` and posteriors are 0. Symbols are in the order of
        `Grammar.nonterminals`, and words in that of `Grammar.terminals`. Unlike the method
        `posterior`, the table does not add up the markovised variants of a label. The kind "word"
        is of use where the sentence has uncertain words.

        Parameters
        ----------
        kind : {"inside", "outside", "viterbi", "posterior", "span", "word"}
            The table to return.

        Returns
        -------
        ndarray
            A new array of float64.

        Raises
        ------
        LimitError
            If the array would take more than the `max_memory` of `Grammar.chart`.
        DivergenceError
            For "inside", "outside" and "viterbi", if any symbol of the grammar has an infinite sum.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> chart = g.chart("we saw owls with binoculars")
        >>> posteriors = chart.to_numpy("posterior")
        >>> posteriors.shape
        (6, 6, 4)
        >>> dict(zip(g.nonterminals, posteriors[2, 5].round(3).tolist()))
        {'S': 0.0, 'NP': 0.4, 'VP': 0.0, 'PP': 0.0}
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
        """Find the k most probable parses.

        Parameters
        ----------
        k : int
            The most parses to return.

        Returns
        -------
        list of Parse
            Distinct parses, the most probable first. The list is shorter than `k` if the sentence
            has fewer parses, and empty if it has none.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> chart = g.chart("we saw owls with binoculars")
        >>> for parse in chart.kbest(5):
        ...     print(f"{parse.logprob:.3f} {parse.tree}")
        -5.578 (S (NP we) (VP (VP saw (NP owls)) (PP with (NP binoculars))))
        -5.983 (S (NP we) (VP saw (NP (NP owls) (PP with (NP binoculars)))))
        """
        if not _count("k", k) or self.logprob == -math.inf:
            return []
        cells = self._cells(Filling.BEST) if self._n else None
        return list(self._engine.query(Derivations).best(self._for_best, cells, k))

    def sample(self, n: int, *, seed: int | None = None) -> list[Parse]:
        """Draw parses at random, each with its probability given the sentence.

        Parameters
        ----------
        n : int
            The number of parses to draw. The draws are independent, so a parse can recur.
        seed : int, default=None
            The same seed gives the same parses. By default they differ on every call.

        Returns
        -------
        list of Parse
            The `n` parses, or an empty list if the sentence has no parse.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> chart = g.chart("we saw owls with binoculars")
        >>> best = chart.kbest(1)[0].tree
        >>> samples = chart.sample(1000, seed=0)
        >>> round(sum(parse.tree == best for parse in samples) / 1000, 1)
        0.6
        """
        if not _count("n", n) or self.logprob == -math.inf:
            return []
        cells = self._useful if self._n else None
        return list(self._engine.query(Derivations).drawn(self._batch, cells, n, seed))

    def entropy(self) -> float:
        """Compute the entropy of the distribution over the sentence's parses.

        Returns
        -------
        float
            The entropy in nats. It is 0 if the sentence has one parse, or none.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> NP VP [1.0]
        ...     VP -> 'saw' NP [0.7] | VP PP [0.3]
        ...     NP -> NP PP [0.2] | 'we' [0.3] | 'owls' [0.3] | 'binoculars' [0.2]
        ...     PP -> 'with' NP [1.0]
        ... ''')
        >>> chart = g.chart("we saw owls with binoculars")
        >>> round(chart.entropy(), 3)  # two parses, with the probabilities 0.6 and 0.4
        0.673
        """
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

    def __reduce__(self) -> tuple[Callable[..., Chart], tuple[Any, ...]]:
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
