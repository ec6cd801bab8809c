"""Runs the dense kernels over sentences, and decides which pass over each one can be trusted."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, Ints, exp, ints
from pcfgfast._passes.brackets import FREE
from pcfgfast._passes.cells import Filling
from pcfgfast._passes.dense.blas import one_blas_thread
from pcfgfast._passes.dense.layout import Shape
from pcfgfast._passes.dense.weights import DenseWeights, kernels
from pcfgfast._passes.pool import WorkspacePool

NEGLIGIBLE = 1e-14  # the share of a total that underflow may take
UNSEEN = 1e-150  # the same, where each posterior is asked for

_workspaces = WorkspacePool(kernels.DensePasses)

Nodes = NDArray[np.int64]  # in preorder: i, j, the symbol, and the place of its rule's weight


def chart_bytes(shape: Shape, n: int, with_outside: bool) -> int:
    values = n * (shape.tags + shape.side_size) + n * n * shape.phrases
    return 8 * (values * (1 + with_outside) + 3 * n * n)


def _sizes(shape: Shape) -> tuple[int, int]:
    """The words in a pack and the spans in a tile.

    Small grammars do best when a tile stays in the second-level cache. Large ones do not fit it
    anyway, and need long matrices to make up for reading their weights.
    """
    return (96, 34) if shape.phrases <= 32 else (400, 256)


class Scores(NamedTuple):
    """One sentence's own log weights. Without words it has no parse."""

    terms: Floats  # [word, tag]
    roots: Floats  # of the phrases; for a single word, of the tags
    allowed: Ints | None = None  # [i, j - 1]: a span's only phrase, or FREE or CROSSING


@dataclass
class Posteriors:
    """Expected numbers of uses, each sentence's multiplied by its importance."""

    totals: Floats
    weights: Floats  # summed over the sentences, and laid out like the grammar's
    tags: dict[int, Floats] = field(default_factory=dict)  # [word, tag], if there is a parse
    roots: dict[int, Floats] = field(default_factory=dict)
    spans: dict[int, tuple[Nodes, Nodes, Floats]] = field(default_factory=dict)  # i, j, [symbol]


@dataclass
class Solver:
    weights: DenseWeights
    sentences: Sequence[Scores]
    max_memory: float = np.inf
    stop: Event | None = None

    def best(self) -> tuple[Floats, dict[int, Nodes]]:
        scores, trees = np.full(len(self.sentences), -np.inf), dict[int, Nodes]()
        with _workspaces.borrow() as passes:
            for pack in self._packs(with_outside=False):
                self._load(passes, self.weights.for_best, pack)
                scores[pack], nodes = passes.best()
                trees.update(zip(pack, nodes, strict=True))
            passes.unload()
        return scores, {s: nodes for s, nodes in trees.items() if scores[s] > -np.inf}

    def totals(self) -> Floats:
        totals = np.full(len(self.sentences), -np.inf)
        for _, pack, found, _ in self._filled(with_outside=False):
            totals[pack] = found
        return totals

    def posteriors(self, importance: Floats | None = None, *, spans: bool = False) -> Posteriors:
        factors = np.ones(len(self.sentences)) if importance is None else importance
        result = Posteriors(
            np.full(len(self.sentences), -np.inf), np.zeros(self.weights.shape.size)
        )
        from_logs: Floats | None = None
        with closing(self._filled(with_outside=True)) as filled:
            for passes, pack, totals, is_scaled in filled:
                result.totals[pack] = totals
                if (totals == -np.inf).all():
                    continue
                factor = 1.0 if is_scaled else factors[pack[0]]  # it may have no log
                if is_scaled:
                    tags = passes.outside(factors[pack] * (totals > -np.inf), result.weights)
                else:
                    gradient = np.full(self.weights.shape.size, -np.inf)
                    tags = passes.outside(np.ones(1), gradient) * factor
                    counts = exp(gradient + self.weights.logs) * factor
                    from_logs = counts if from_logs is None else from_logs + counts
                ends = np.cumsum([len(self.sentences[s].terms) for s in pack])
                for place, (s, own) in enumerate(zip(pack, np.split(tags, ends), strict=False)):
                    if totals[place] > -np.inf:
                        result.tags[s] = own
                        result.roots[s] = passes.root_posteriors(place) * factor
                        if spans:
                            result.spans[s] = passes.span_posteriors(place)
        result.weights *= self.weights.mantissas
        if from_logs is not None:
            result.weights += from_logs
        return result

    def logs(self, filling: Filling) -> list[tuple[Floats, Floats]]:
        """For one sentence: its inside values, and for posteriors also its outside values."""
        with _workspaces.borrow() as passes:
            self._load(
                passes, self.weights.for_best if filling.is_best else self.weights.for_sums, [0]
            )
            if filling.is_best:
                passes.best()
            else:
                doubt = passes.scaled_totals(upper_bound=False)[1, 0]
                if not (passes.has_lost_nothing() if filling.is_complete else doubt < UNSEEN):
                    passes.log_totals()
            found = [passes.logs(outside=False)]
            if filling is Filling.POSTERIORS:
                passes.outside(np.ones(1), None)
                found.append(passes.logs(outside=True))
            passes.unload()
        return found

    def _filled(
        self, with_outside: bool
    ) -> Generator[tuple[kernels.DensePasses, list[int], Floats, bool], None, None]:
        """Filled charts: their sentences, the totals, and whether they are scaled.

        A sentence whose total is in doubt gets -inf at first, and comes again on its own.
        """
        with one_blas_thread(), _workspaces.borrow() as passes:
            for pack in self._packs(with_outside):
                self._load(passes, self.weights.for_sums, pack)
                totals, doubts = passes.scaled_totals(upper_bound=False)
                yield passes, pack, np.where(doubts <= NEGLIGIBLE, totals, -np.inf), True
                for place in np.flatnonzero(~(doubts <= NEGLIGIBLE)):
                    self._load(passes, self.weights.for_sums, [pack[place]])
                    yield passes, [pack[place]], *_carefully(passes, totals[place])
            passes.unload()

    def _packs(self, with_outside: bool) -> Iterator[list[int]]:
        """Sentences of like length, whose spans of each width go through BLAS together."""
        shape, lengths = self.weights.shape, [len(own.terms) for own in self.sentences]
        pack: list[int] = []
        n_words = n_bytes = 0
        for s in sorted(np.flatnonzero(lengths).tolist(), key=lengths.__getitem__):
            own = chart_bytes(shape, lengths[s], with_outside)
            if pack and (n_words >= _sizes(shape)[0] or n_bytes + own > self.max_memory):
                yield pack
                pack, n_words, n_bytes = [], 0, 0
            pack.append(s)
            n_words, n_bytes = n_words + lengths[s], n_bytes + own
        if pack:
            yield pack

    def _load(
        self, passes: kernels.DensePasses, weights: kernels.PackedWeights, pack: list[int]
    ) -> None:
        shape, sentences = self.weights.shape, [self.sentences[s] for s in pack]
        lengths = [len(own.terms) for own in sentences]
        roots, allowed = np.zeros((len(pack), max(shape.phrases, shape.tags))), []
        for row, n, own in zip(roots, lengths, sentences, strict=True):
            row[: len(own.roots)] = own.roots
            allowed.append(np.full(n * n, FREE) if own.allowed is None else own.allowed.ravel())
        terms = np.ascontiguousarray(np.concatenate([own.terms for own in sentences]))
        passes.load(weights, terms, roots, ints(*allowed), lengths, _sizes(shape)[1], self.stop)


def _carefully(passes: kernels.DensePasses, lower: float) -> tuple[Floats, bool]:
    """The doubt is a loose bound, so try a tight one before the slow log-sum-exp."""
    if lower > -np.inf and passes.scaled_totals(upper_bound=True)[0, 0] - lower <= 10 * NEGLIGIBLE:
        return passes.scaled_totals(upper_bound=False)[0], True
    return passes.log_totals(), False
