"""The dense kernels on arrays of log potentials, in the shapes of torch_struct.SentCFG."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from threading import Event
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcfgfast._model.arrays import Floats, Reals
from pcfgfast._model.errors import LimitError, counted, warn
from pcfgfast._model.limits import check_memory, in_units
from pcfgfast._parallel.threads import count_threads, map_in_order
from pcfgfast._passes.dense import checks
from pcfgfast._passes.dense.layout import DenseShape
from pcfgfast._passes.dense.rule_arrays import RuleArray
from pcfgfast._passes.dense.solver import Posteriors, Scores, Solver, chart_bytes
from pcfgfast._passes.dense.weights import DenseWeights

Result = TypeVar("Result")

CHUNK_SENTENCES = 24
WEIGHT_BYTES = 64  # that a thread may take for each rule, in its copies and counts
# With so many rules, a chunk's own counts cost as much as parsing this many words.
MANY_RULES, WORDS_FOR_MANY_RULES = 2_000_000, 100


class Marginals(NamedTuple):
    """The expected uses of each potential, as `pcfgfast.dense.marginals` returns them.

    Attributes
    ----------
    terms : ndarray of shape (B, N, T)
        The probability of each preterminal over each word.
    rules : ndarray
        The expected count of each rule, in the shape of the argument `rules`.
    roots : ndarray
        The expected count of each nonterminal at the top, in the shape of the argument `roots`.
    spans : ndarray of shape (B, N, N, NT)
        `spans[b, j - i - 2, i, A]` is the probability that sentence `b` has the nonterminal `A`
        over the words `i` to `j - 1`. So the second axis is the span's width less two.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> import numpy as np
    >>> terms, rules, roots = np.zeros((1, 3, 1)), np.zeros((1, 2, 2)), np.zeros(1)
    >>> found = pf.dense.marginals(terms, rules, roots)
    >>> found
    <Marginals of terms (1, 3, 1), rules (1, 2, 2), roots (1,), spans (1, 3, 3, 1)>
    >>> found.spans[0, 0, :, 0].round(6).tolist()  # the spans of two words, by their start
    [0.5, 0.5, 0.0]
    """

    terms: NDArray[np.floating]
    rules: NDArray[np.floating]
    roots: NDArray[np.floating]
    spans: NDArray[np.floating]

    def __repr__(self) -> str:
        shapes = (f"{name} {part.shape}" for name, part in self._asdict().items())
        return f"<Marginals of {', '.join(shapes)}>"


class BestTrees(NamedTuple):
    """The best tree of each sentence, as `pcfgfast.dense.viterbi` returns them.

    Attributes
    ----------
    scores : ndarray of shape (B,)
        The sum of each best tree's log potentials, or `-inf` if the sentence has no tree.
    spans : list of list of tuple
        For each sentence, its tree's nodes as `(i, j, symbol)`, in preorder. A node covers the
        words `i` to `j - 1`. Preterminal `t` is the symbol `NT + t`. Without a tree, the list is
        empty.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> import numpy as np
    >>> terms, rules, roots = np.zeros((2, 2, 1)), np.zeros((1, 2, 2)), np.zeros(1)
    >>> scores, spans = pf.dense.viterbi(terms, rules, roots, [2, 1])
    >>> scores.tolist()
    [0.0, -inf]
    >>> spans
    [[(0, 2, 0), (0, 1, 1), (1, 2, 1)], []]
    """

    scores: NDArray[np.floating]
    spans: list[list[tuple[int, int, int]]]

    def __repr__(self) -> str:
        return f"<BestTrees: scores and spans of {counted(len(self.scores), 'sentence')}>"


class _Budget(NamedTuple):
    pack_bytes: float
    n_threads: int


class Potentials:
    def __init__(
        self,
        terms: ArrayLike,
        rules: ArrayLike,
        roots: ArrayLike,
        lengths: ArrayLike | None,
        spans: ArrayLike | None,
        n_jobs: int,
        max_memory: float,
    ) -> None:
        check_memory(max_memory)
        self.max_memory, self.n_threads = max_memory, count_threads(n_jobs)
        self.terms, self.rules = checks.reals("terms", terms), checks.reals("rules", rules)
        self.roots = checks.reals("roots", roots)
        self.spans = None if spans is None else checks.reals("spans", spans)
        given = self.terms, self.rules, self.roots, self.spans
        self.dtype = np.result_type(*(array for array in given if array is not None))
        span_shape = None if self.spans is None else self.spans.shape
        checks.check_shapes(self.terms.shape, [self.rules.shape], self.roots.shape, span_shape)
        self.shape = DenseShape(self.rules.shape[-3], self.terms.shape[2])
        self.lengths = checks.checked_lengths(lengths, *self.terms.shape[:2])
        checks.check_by_position(self.terms, self.spans, self.lengths)
        self._tops = self.rules.max(axis=(-3, -2, -1))
        if not (self._tops <= checks.LARGEST).all():
            checks.check_values("rules", self.rules)
        checks.check_values("roots", self.roots)
        self.shares_rules = self.rules.ndim == 3

    def log_partition(self) -> Reals:
        totals = np.empty(len(self.lengths))
        for chunk, in_chunk in self._map(lambda solver, _: solver.totals(), self._budget()):
            totals[chunk] = in_chunk
        return self._narrowed(totals)

    def best_trees(self) -> BestTrees:
        scores = np.empty(len(self.lengths))
        spans: list[list[tuple[int, int, int]]] = [[] for _ in self.lengths]
        for chunk, (best, trees) in self._map(lambda solver, _: solver.best(), self._budget()):
            scores[chunk] = best
            for s, nodes in trees.items():
                spans[chunk[s]] = [
                    (i, j, symbol + self.shape.phrases * (j == i + 1))
                    for i, j, symbol, _ in nodes.tolist()
                ]
        return BestTrees(self._narrowed(scores), spans)

    def marginals(
        self, importance: Floats | None = None, *, with_spans: bool
    ) -> tuple[Reals, Marginals]:
        """The totals, and the gradient of their sum, each total counted by its `importance`.

        A sentence without any importance is left out.
        """
        (n_sentences, longest, _), n = self.terms.shape, self.shape.phrases
        n_results = self.terms.size + self.rules.size + n_sentences * longest**2 * n * with_spans
        budget = self._budget(n_results * self.dtype.itemsize, with_outside=True)
        totals, roots = np.empty(n_sentences), np.zeros((n_sentences, n))
        terms, rules = np.zeros_like(self.terms, self.dtype), np.empty(self.rules.shape, self.dtype)
        spans = np.zeros((n_sentences * with_spans, longest, longest, n), self.dtype)
        without_digits: list[int] = []
        if importance is not None:
            self.lengths = np.where(importance == 0, 0, self.lengths)

        def work(solver: Solver, chunk: list[int]) -> Posteriors | None:
            factors = None if importance is None else importance[chunk]
            found = solver.posteriors(factors, spans=with_spans)
            totals[chunk] = found.totals
            without_digits.extend(chunk[s] for s in found.without_digits)
            with np.errstate(over="ignore", under="ignore"):
                for s, tags in found.tags.items():
                    terms[chunk[s], : len(tags)], roots[chunk[s]] = tags, found.roots[s]
                for s, (i, j, of_symbols) in found.spans.items():
                    spans[chunk[s], j - i - 2, i] = of_symbols
            if self.shares_rules:
                return found
            _write_counts(solver.weights, [found])
            return None

        shared = self._weights(None, rules) if self.shares_rules else None
        if shared and self.dtype == np.float32:
            _ = shared.for_float_sums  # now, or two threads would both make it in `rules`
        results = (found for _, found in self._map(work, budget, shared, rules) if found)
        if shared:
            _write_counts(shared, results)
        else:
            list(results)
        if without_digits:
            s = min(without_digits)
            warn(
                f"sentence {s} has the log total {totals[s]:.3g}, which leaves no digits for its "
                "marginals, so they are 0; mask with -inf, and not with a huge number"
            )
        root_uses = self._narrowed(roots if self.roots.ndim == 2 else roots.sum(axis=0))
        return self._narrowed(totals), Marginals(terms, rules, root_uses, spans)

    def like_the_spans(self, by_width: Reals) -> Reals:
        """From the `spans` of `Marginals` to the shape of the argument."""
        assert self.spans is not None
        result = np.zeros(self.spans.shape, self.dtype)
        i, j = np.triu_indices(result.shape[1], 2)
        result[:, i, j] = (by_width if result.ndim == 4 else by_width.sum(axis=3))[:, j - i - 2, i]
        return result

    def _budget(self, result_bytes: int = 0, with_outside: bool = False) -> _Budget:
        """The packs do not depend on the threads, so neither do the results."""
        longest = int(self.lengths.max(initial=0))
        chart, weights = (
            chart_bytes(self.shape, longest, with_outside),
            WEIGHT_BYTES * self.shape.size,
        )
        room = self.max_memory - result_bytes
        if room < chart + weights:
            raise LimitError(
                f"this batch, with up to {counted(longest, 'word')} in a sentence, needs "
                f"{in_units(result_bytes + chart + weights)}, over the memory limit of "
                f"{in_units(self.max_memory)} (max_memory)"
            )
        pack = min(room - weights, chart * (CHUNK_SENTENCES if self.shares_rules else 1))
        return _Budget(pack, int(min(self.n_threads, max(room / (pack + weights), 1))))

    def _map(
        self,
        task: Callable[[Solver, list[int]], Result],
        budget: _Budget,
        shared: RuleArray | None = None,
        counts: Reals | None = None,
    ) -> Iterator[tuple[list[int], Result]]:
        in_floats = self.dtype == np.float32
        if self.shares_rules and not shared:
            shared = self._weights(None, None)

        def work(chunk: list[int], stop: Event | None) -> tuple[list[int], Result]:
            weights = shared or self._weights(chunk[0], counts)
            sentences = list(map(self._scores, chunk))
            solver = Solver(weights, sentences, budget.pack_bytes, stop, in_floats)
            return chunk, task(solver, chunk)

        order = np.argsort(self.lengths, kind="stable")
        n_chunks = len(order)
        if self.shares_rules:  # an even number, so that two threads have equal work
            n_chunks = 2 * math.ceil(len(order) / CHUNK_SENTENCES / 2)
            if self.shape.size >= MANY_RULES:
                n_chunks = min(n_chunks, int(self.lengths.sum()) // WORDS_FOR_MANY_RULES)
        chunks = (part.tolist() for part in np.array_split(order, n_chunks or 1) if len(part))
        return map_in_order(work, chunks, budget.n_threads if n_chunks > 1 else 1)

    def _weights(self, s: int | None, counts: Reals | None) -> RuleArray:
        """Of one sentence, or of all."""
        own = () if s is None else (s,)
        own_counts = None if counts is None else counts[own]
        return RuleArray(self.shape, self.rules[own], float(self._tops[own]), own_counts)

    def _scores(self, s: int) -> Scores:
        n = self.lengths[s] if self.lengths[s] > 1 else 0  # a root is never a preterminal
        roots = self.roots[s] if self.roots.ndim == 2 else self.roots
        spans = None if self.spans is None else self.spans[s, :n, 1 : n + 1].astype(np.float64)
        return Scores(
            self.terms[s, :n].astype(np.float64),
            roots.astype(np.float64),
            spans=None if spans is None else np.ascontiguousarray(np.atleast_3d(spans)),
        )

    def _narrowed(self, values: Floats) -> Reals:
        with np.errstate(over="ignore", under="ignore"):
            return values.astype(self.dtype)


def _write_counts(weights: DenseWeights, chunks: Iterable[Posteriors]) -> None:
    assert isinstance(weights, RuleArray)
    gradient: Reals | None = None
    counts: Floats | None = None
    unit = 0.0  # of the gradient. Times the largest, it might overflow
    for found in chunks:
        if found.counts is not None:
            counts = found.counts if counts is None else np.add(counts, found.counts, out=counts)
        if (own := found.float_gradient) is None:
            continue
        if gradient is None:
            gradient, unit = own, found.unit
            continue
        with np.errstate(under="ignore"):
            if found.unit > unit:
                gradient *= unit / found.unit
                unit = found.unit
            gradient += own if found.unit == unit else own * (found.unit / unit)
    weights.write_counts(gradient, unit, counts)
