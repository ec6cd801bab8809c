"""Runs the dense loops over sentences, and decides which pass over each one can be trusted."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import compress
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, Ints, Reals, exp, ints
from pcfgfast._model.blas_threads import one_blas_thread
from pcfgfast._passes.brackets import FREE
from pcfgfast._passes.cells import Filling
from pcfgfast._passes.dense import loops, reading
from pcfgfast._passes.dense.chart import DenseChart, PackedWeights
from pcfgfast._passes.dense.layout import DenseShape
from pcfgfast._passes.dense.logs import log_plus
from pcfgfast._passes.dense.weights import DenseWeights
from pcfgfast._passes.pool import WorkspacePool

NEGLIGIBLE = 1e-14  # the share of a total that underflow may take
UNSEEN = 1e-150  # the same, where each posterior is asked for
FLOAT_AGREEMENT, FLOAT_DOUBT = 1e-5, 1e-7  # the same in float32, for totals and for counts
LEAST_IMPORTANCE = 1e-6  # over the largest; below it, a sentence's proof in floats may underflow
FURTHEST_TOTAL = 1e12  # beyond it, a difference of logs has too few digits for a posterior
PACKS_PER_FLOAT_SUM = 16  # whose gradients are added up in floats, before that goes to doubles

_charts = WorkspacePool(DenseChart)

Nodes = NDArray[np.int64]  # in preorder: i, j, the symbol, and the place of its rule's weight
Values = tuple[Floats, Floats]  # [word, tag] and [i, j - 1, phrase]


def chart_bytes(shape: DenseShape, n: int, with_outside: bool) -> int:
    values = n * (shape.tags + shape.side_size) + n * n * shape.phrases
    return 8 * (values * (1 + with_outside) + 3 * n * n)


def _sizes(shape: DenseShape) -> tuple[int, int]:
    """The words in a pack and the spans in a tile.

    Small grammars do best when a tile stays in the second-level cache. Large ones do not fit it
    anyway, and need long matrices to make up for reading their weights.
    """
    return (96, 36) if shape.phrases <= 32 else (400, 256)


class Scores(NamedTuple):
    """One sentence's log weights. Without words it has no parse."""

    terms: Floats  # [word, tag]
    roots: Floats  # of the phrases; for a single word, of the tags
    allowed: Ints | None = None  # [i, j - 1]: a span's only phrase, or FREE or CROSSING
    spans: Floats | None = None  # [i, j - 1, phrase or 0]: potentials. All have as many columns


@dataclass
class Posteriors:
    """Expected numbers of uses, each sentence's multiplied by its importance."""

    totals: Floats
    wants_spans: bool
    # The rules', summed over the sentences and laid out like the grammar's weights: those that were
    # found in float64, and the others over their mantissas and a `unit`.
    counts: Floats | None = None
    float_gradient: Reals | None = None
    unit: float = 1.0
    tags: dict[int, Floats] = field(default_factory=dict)  # [word, tag], if there is a parse
    roots: dict[int, Floats] = field(default_factory=dict)
    spans: dict[int, tuple[Nodes, Nodes, Floats]] = field(default_factory=dict)  # i, j, [symbol]
    without_digits: list[int] = field(default_factory=list)  # these have only a total

    def rule_counts(self, weights: DenseWeights) -> Floats:
        if self.float_gradient is None:
            return np.zeros(weights.shape.size) if self.counts is None else self.counts
        counts: Floats = self.float_gradient * weights.mantissas
        if self.unit != 1:
            counts *= self.unit
        return counts if self.counts is None else counts + self.counts


@dataclass
class Solver:
    weights: DenseWeights
    sentences: Sequence[Scores]
    max_memory: float = np.inf
    stop: Event | None = None
    allows_float32: bool = False

    def best(self) -> tuple[Floats, dict[int, Nodes]]:
        scores, trees = np.full(len(self.sentences), -np.inf), dict[int, Nodes]()
        with _charts.borrow() as chart:
            for pack in self._packs(self._with_words(), with_outside=False):
                self._load(chart, self.weights.for_best, pack)
                scores[pack] = best = loops.best_scores(chart)
                trees.update(zip(pack, reading.best_trees(chart, best), strict=True))
            chart.unload()
        return scores, {s: nodes for s, nodes in trees.items() if scores[s] > -np.inf}

    def totals(self) -> Floats:
        totals, unsettled = np.full(len(self.sentences), -np.inf), self._with_words()
        if self.allows_float32:
            unsettled = self._totals_in_floats(unsettled, totals)
        for _, pack, in_pack, _ in self._filled(unsettled, with_outside=False):
            totals[pack] = in_pack
        return totals

    def posteriors(self, importance: Floats | None = None, *, spans: bool = False) -> Posteriors:
        factors = np.ones(len(self.sentences)) if importance is None else importance
        result = Posteriors(np.full(len(self.sentences), -np.inf), spans)
        unsettled = self._with_words()
        if self.allows_float32 and unsettled:
            unsettled = self._posteriors_in_floats(unsettled, factors, result)
        if unsettled:
            self._posteriors_in_doubles(unsettled, factors, result)
        return result

    def _posteriors_in_doubles(
        self, sentences: list[int], factors: Floats, result: Posteriors
    ) -> None:
        gradient, from_logs = np.zeros(self.weights.shape.size), list[Floats]()
        with closing(self._filled(sentences, with_outside=True)) as filled:
            for chart, pack, totals, is_scaled in filled:
                if (totals == -np.inf).all():
                    continue
                if not is_scaled and abs(totals[0]) > FURTHEST_TOTAL:
                    result.totals[pack[0]] = totals[0]
                    result.without_digits += pack
                    continue
                factor = 1.0 if is_scaled else factors[pack[0]]  # it may have no log
                if is_scaled:
                    loops.outside(chart, factors[pack] * (totals > -np.inf), counts_rules=True)
                    loops.write_gradient(gradient, chart, add=True)
                else:
                    loops.outside(chart, np.ones(1), counts_rules=True)
                    loops.write_gradient(logs := np.empty(len(gradient)), chart, add=False)
                    from_logs = [sum(from_logs, exp(logs + self.weights.logs) * factor)]
                self._read(chart, pack, totals, factor, result)
        gradient *= self.weights.mantissas
        result.counts = sum(from_logs, gradient)

    def _totals_in_floats(self, sentences: list[int], totals: Floats) -> list[int]:
        """Return the sentences that are left in doubt."""
        unsettled: list[int] = []
        with one_blas_thread(), _charts.borrow() as chart:
            for pack in self._packs(sentences, with_outside=False):
                self._load(chart, self.weights.for_float_sums, pack)
                totals[pack], doubts = loops.scaled_totals(chart, upper_bound=False)
                is_sure = doubts <= FLOAT_AGREEMENT
                if not is_sure.all():
                    upper = loops.scaled_totals(chart, upper_bound=True)[0]
                    is_sure |= upper < totals[pack] + FLOAT_AGREEMENT
                unsettled += compress(pack, ~is_sure)
            chart.unload()
        return unsettled

    def _posteriors_in_floats(
        self, sentences: list[int], factors: Floats, result: Posteriors
    ) -> list[int]:
        """Likewise."""
        unit = float(np.abs(factors).max(initial=0))
        is_visible = np.abs(factors) > LEAST_IMPORTANCE * unit
        unsettled = [s for s in sentences if not is_visible[s]]
        gradient, n_added = np.empty(self.weights.shape.size, np.float32), 0
        earlier: Floats | None = None
        with one_blas_thread(), _charts.borrow() as chart:
            for pack in self._packs([s for s in sentences if is_visible[s]], with_outside=True):
                self._load(chart, self.weights.for_float_sums, pack)
                totals, at_the_root = loops.scaled_totals(chart, upper_bound=True)
                shares = factors[pack] / unit
                below = loops.outside(chart, shares, counts_rules=True) / shares
                is_sure = at_the_root + below <= FLOAT_DOUBT
                unsettled += compress(pack, ~is_sure)
                if not is_sure.any():
                    continue
                if not is_sure.all():
                    loops.outside(chart, shares * is_sure, counts_rules=True)
                if n_added == PACKS_PER_FLOAT_SUM:
                    earlier = gradient.astype(np.float64) if earlier is None else earlier + gradient
                    n_added = 0
                loops.write_gradient(gradient, chart, add=n_added > 0)
                result.float_gradient, result.unit, n_added = gradient, unit, n_added + 1
                self._read(chart, pack, np.where(is_sure, totals, -np.inf), unit, result)
            chart.unload()
        if earlier is not None:
            gradient += earlier
        return unsettled

    def _read(
        self, chart: DenseChart, pack: list[int], totals: Floats, factor: float, result: Posteriors
    ) -> None:
        """After an outside pass, whose posteriors still lack a factor."""
        tags, roots = reading.tag_posteriors(chart), reading.root_posteriors(chart)
        if factor != 1:
            tags, roots = tags * factor, roots * factor
        end = 0
        for place, (s, total) in enumerate(zip(pack, totals.tolist(), strict=True)):
            sentence = self.sentences[s]
            first, end = end, end + len(sentence.terms)
            if total > -np.inf:
                result.totals[s], result.tags[s] = total, tags[first:end]
                result.roots[s] = roots[place, : len(sentence.roots)]
                if result.wants_spans:
                    result.spans[s] = reading.span_posteriors(chart, place, factor)

    def logs(self, filling: Filling) -> list[Values]:
        """For one sentence: its inside values, and some fillings' outside values."""
        with _charts.borrow() as chart:
            self._load(
                chart, self.weights.for_best if filling.is_best else self.weights.for_sums, [0]
            )
            if filling.is_best:
                loops.best_scores(chart)
            else:
                doubt = loops.scaled_totals(chart, upper_bound=False)[1, 0]
                if not (
                    reading.has_lost_nothing(chart, 0) if filling.is_complete else doubt < UNSEEN
                ):
                    loops.log_totals(chart)
            tables = [reading.logs(chart, 0, outside=False)]
            if filling in (Filling.POSTERIORS, Filling.WORD_GAPS):
                loops.outside(chart, np.ones(1), counts_rules=False)
                tables.append(reading.logs(chart, 0, outside=True))
            chart.unload()
        return tables

    def inside_bounds(self) -> list[list[Values]]:
        """Each sentence's inside values, and then upper bounds if any may have lost digits."""
        bounds: list[list[Values]] = [[] for _ in self.sentences]
        with _charts.borrow() as chart:
            for pack in self._packs(self._with_words(), with_outside=False):
                self._load(chart, self.weights.for_sums, pack)
                loops.scaled_totals(chart, upper_bound=False)
                for place, s in enumerate(pack):
                    tags, phrases = reading.logs(chart, place, outside=False)
                    bounds[s].append((tags, phrases))
                    if not reading.has_lost_nothing(chart, place):
                        lost = reading.doubts(chart, place)[:, :, None]
                        bounds[s].append((tags, log_plus(phrases, lost)))
            chart.unload()
        return bounds

    def _filled(
        self, sentences: list[int], with_outside: bool
    ) -> Generator[tuple[DenseChart, list[int], Floats, bool], None, None]:
        """Filled charts: their sentences, the totals, and whether they are scaled.

        A sentence whose total is in doubt gets -inf at first, and comes again on its own.
        """
        with one_blas_thread(), _charts.borrow() as chart:
            for pack in self._packs(sentences, with_outside):
                self._load(chart, self.weights.for_sums, pack)
                totals, doubts = loops.scaled_totals(chart, upper_bound=False)
                yield chart, pack, np.where(doubts <= NEGLIGIBLE, totals, -np.inf), True
                for place in np.flatnonzero(~(doubts <= NEGLIGIBLE)):
                    self._load(chart, self.weights.for_sums, [pack[place]])
                    yield chart, [pack[place]], *_carefully(chart, totals[place])
            chart.unload()

    def _with_words(self) -> list[int]:
        return [s for s, sentence in enumerate(self.sentences) if len(sentence.terms)]

    def _packs(self, sentences: list[int], with_outside: bool) -> Iterator[list[int]]:
        """Sentences of like length, whose spans of each width go through BLAS together."""
        shape, lengths = self.weights.shape, [len(sentence.terms) for sentence in self.sentences]
        pack: list[int] = []
        n_words = n_bytes = 0
        for s in sorted(sentences, key=lengths.__getitem__):
            more = chart_bytes(shape, lengths[s], with_outside)
            if pack and (n_words >= _sizes(shape)[0] or n_bytes + more > self.max_memory):
                yield pack
                pack, n_words, n_bytes = [], 0, 0
            pack.append(s)
            n_words, n_bytes = n_words + lengths[s], n_bytes + more
        if pack:
            yield pack

    def _load(self, chart: DenseChart, weights: PackedWeights, pack: list[int]) -> None:
        shape, sentences = self.weights.shape, [self.sentences[s] for s in pack]
        lengths = [len(sentence.terms) for sentence in sentences]
        roots, allowed = np.zeros((len(pack), max(shape.phrases, shape.tags))), []
        for row, n, sentence in zip(roots, lengths, sentences, strict=True):
            row[: len(sentence.roots)] = sentence.roots
            allowed.append(
                np.full(n * n, FREE) if sentence.allowed is None else sentence.allowed.ravel()
            )
        terms = np.ascontiguousarray(np.concatenate([sentence.terms for sentence in sentences]))
        given = [s.spans.reshape(-1, s.spans.shape[2]) for s in sentences if s.spans is not None]
        spans = np.concatenate(given) if given else np.empty((sum(map(len, allowed)), 0))
        tile_size = _sizes(shape)[1]
        chart.load(weights, terms, roots, ints(*allowed), spans, lengths, tile_size, self.stop)


def _carefully(chart: DenseChart, lower: float) -> tuple[Floats, bool]:
    """The doubt is a loose bound, so try a tight one before the slow log-sum-exp."""
    if (
        lower > -np.inf
        and loops.scaled_totals(chart, upper_bound=True)[0, 0] - lower <= 10 * NEGLIGIBLE
    ):
        return loops.scaled_totals(chart, upper_bound=False)[0], True
    return loops.log_totals(chart), False
