"""The dense kernels on arrays of log potentials, in the shapes of torch_struct.SentCFG."""

import math
from collections.abc import Callable, Iterator
from threading import Event
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcfgfast._model.arrays import Floats, Reals
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError, PcfgError, counted
from pcfgfast._model.limits import check_memory, in_units
from pcfgfast._parallel.threads import count_threads, map_in_order
from pcfgfast._passes.dense.layout import DenseShape
from pcfgfast._passes.dense.solver import Scores, Solver, chart_bytes
from pcfgfast._passes.dense.weights import DenseWeights

Result = TypeVar("Result")

LARGEST = 1e30  # so that no sum of potentials overflows, even as a float32
CHUNK_SENTENCES = 24
WEIGHT_BYTES = 64  # that a thread takes for each rule, in its copies and counts


class Marginals(NamedTuple):
    """Expected numbers of uses. The first three have the shapes of the potentials."""

    terms: Reals
    rules: Reals
    roots: Reals
    spans: Reals  # [b, width - 2, start, nonterminal]

    def __repr__(self) -> str:
        shapes = (f"{name} {part.shape}" for name, part in self._asdict().items())
        return f"<Marginals of {', '.join(shapes)}>"


class BestTrees(NamedTuple):
    scores: Reals
    spans: list[list[tuple[int, int, int]]]  # per sentence, (i, j, symbol) in preorder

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
        n_jobs: int,
        max_memory: float,
    ) -> None:
        check_memory(max_memory)
        self.max_memory = max_memory
        self.terms, self.rules = _reals("terms", terms), _reals("rules", rules)
        self.roots, self.n_threads = _reals("roots", roots), count_threads(n_jobs)
        self.dtype = np.result_type(self.terms, self.rules, self.roots)
        self.shape = _check_shapes(self.terms.shape, self.rules.shape, self.roots.shape)
        self.lengths = _check_lengths(lengths, *self.terms.shape[:2])
        is_word = np.arange(self.terms.shape[1]) < self.lengths[:, None]
        _check_values("terms", np.where(is_word[:, :, None], self.terms, 0))
        _check_values("rules", self.rules)
        _check_values("roots", self.roots)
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
        """The totals, and the gradient of their sum, each total counted by its `importance`."""
        (n_sentences, longest, _), n = self.terms.shape, self.shape.phrases
        n_results = self.terms.size + self.rules.size + n_sentences * longest**2 * n * with_spans
        budget = self._budget(n_results * self.dtype.itemsize, with_outside=True)
        totals, shared = np.empty(n_sentences), np.zeros(self.shape.size * self.shares_rules)
        terms, rules = (np.zeros(part.shape, self.dtype) for part in (self.terms, self.rules))
        roots = np.zeros((n_sentences, n))
        spans = np.zeros((n_sentences * with_spans, longest, longest, n), self.dtype)

        def work(solver: Solver, chunk: list[int]) -> Floats | None:
            factors = None if importance is None else importance[chunk]
            posteriors = solver.posteriors(factors, spans=with_spans)
            totals[chunk] = posteriors.totals
            for s, tags in posteriors.tags.items():
                terms[chunk[s], : len(tags)], roots[chunk[s]] = tags, posteriors.roots[s]
            for s, (i, j, of_symbols) in posteriors.spans.items():
                spans[chunk[s], j - i - 2, i] = of_symbols
            if self.shares_rules:
                return posteriors.weights
            self._unpack(posteriors.weights, rules[chunk[0]])
            return None

        for _, counts in self._map(work, budget):
            if counts is not None:
                shared += counts
        if self.shares_rules:
            self._unpack(shared, rules)
        root_uses = self._narrowed(roots if self.roots.ndim == 2 else roots.sum(axis=0))
        return self._narrowed(totals), Marginals(terms, rules, root_uses, spans)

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
        self, task: Callable[[Solver, list[int]], Result], budget: _Budget
    ) -> Iterator[tuple[list[int], Result]]:
        shared = self._pack(self.rules) if self.shares_rules else None

        def work(chunk: list[int], stop: Event | None) -> tuple[list[int], Result]:
            weights = shared or self._pack(self.rules[chunk[0]])
            sentences = list(map(self._scores, chunk))
            return chunk, task(Solver(weights, sentences, budget.pack_bytes, stop), chunk)

        order = np.argsort(self.lengths, kind="stable")
        n_chunks = len(order)
        if self.shares_rules:  # an even number, so that two threads have equal work
            n_chunks = 2 * math.ceil(len(order) / CHUNK_SENTENCES / 2)
        chunks = (part.tolist() for part in np.array_split(order, n_chunks or 1) if len(part))
        return map_in_order(work, chunks, budget.n_threads)

    def _scores(self, s: int) -> Scores:
        n = self.lengths[s] if self.lengths[s] > 1 else 0  # a root is never a preterminal
        roots = self.roots[s] if self.roots.ndim == 2 else self.roots
        return Scores(self.terms[s, :n].astype(np.float64), roots.astype(np.float64))

    @cached_property
    def _symbols(self) -> dict[bool, slice]:
        return {False: slice(self.shape.phrases), True: slice(self.shape.phrases, None)}

    def _pack(self, rules: Reals) -> DenseWeights:
        logs = np.empty(self.shape.size)
        for (left, right), block in self.shape.blocks(logs).items():
            block[...] = rules[:, self._symbols[left], self._symbols[right]]
        return DenseWeights(self.shape, logs)

    def _unpack(self, counts: Floats, rules: Reals) -> None:
        for (left, right), block in self.shape.blocks(counts).items():
            rules[:, self._symbols[left], self._symbols[right]] = block

    def _narrowed(self, values: Floats) -> Reals:
        with np.errstate(over="ignore", under="ignore"):
            return values.astype(self.dtype)


def _reals(name: str, values: ArrayLike) -> Reals:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise PcfgError(f"{name} must be an array of real numbers: {error}") from None
    if array.dtype.kind not in "fiu":
        raise PcfgError(f"{name} must be an array of real numbers, not of {array.dtype}")
    return array.astype(np.float32 if array.dtype == np.float32 else np.float64, copy=False)


def _check_shapes(
    terms: tuple[int, ...], rules: tuple[int, ...], roots: tuple[int, ...]
) -> DenseShape:
    if len(terms) != 3 or not terms[2]:
        raise PcfgError(f"terms must have the shape (B, N, T) with T at least 1, not {terms}")
    if len(rules) not in (3, 4) or not rules[-3]:
        raise PcfgError(f"rules must have the shape ([B,] NT, NT+T, NT+T), NT > 0, not {rules}")
    (b, _, t), n = terms, rules[-3]
    for name, shape, shared_shape in ("rules", rules, (n, n + t, n + t)), ("roots", roots, (n,)):
        if shape not in (shared_shape, (b, *shared_shape)):
            raise PcfgError(
                f"with B={b}, T={t} and NT={n}, {name} must have the shape {shared_shape} or "
                f"{(b, *shared_shape)}, not {shape}"
            )
    return DenseShape(n, t)


def _check_lengths(lengths: ArrayLike | None, n_sentences: int, most: int) -> NDArray[np.int64]:
    array = np.full(n_sentences, most) if lengths is None else _reals("lengths", lengths)
    if array.shape != (n_sentences,):
        raise PcfgError(f"lengths must have the shape ({n_sentences},), not {array.shape}")
    for s in np.flatnonzero(~np.isin(array, np.arange(most + 1)))[:1]:
        raise PcfgError(f"lengths must be whole numbers from 0 to {most}; [{s}] is {array[s]:g}")
    return array.astype(np.int64)


def _check_values(name: str, logs: Reals) -> None:
    if not logs.max(initial=0) <= LARGEST:
        place = np.argwhere(~(logs <= LARGEST))[0].tolist()
        raise PcfgError(
            f"{name}{place} is {logs[tuple(place)]}; a log potential must be -inf or a number of "
            f"at most {LARGEST:g}"
        )
