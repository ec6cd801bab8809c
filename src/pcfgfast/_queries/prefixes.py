"""Prefix probabilities, from the inside chart (Stolcke 1995; Nowak and Cotterell 2023).

forward(A, k) is the weight of the trees in which an A begins with word k, less that A's own: the
words before it are the sentence's, and what comes after it is anything. With R for `LeftCorners`,

    forward(., k) = R(sum over i < k and A -> B C of forward(A, i) w inside(B, i, k), at C)
    prefix(words 0..k) = sum over A of forward(A, k) w(A -> word k)

The charts of the last few prefixes are kept, so that a longer one only adds its new words.
"""

import math
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from threading import Lock

import numpy as np

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.word_terms import UNKNOWN
from pcfgfast._model.arrays import Floats, Indices, exp
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError
from pcfgfast._model.limits import too_big
from pcfgfast._passes.cells import Filling, PrefixChart, PrefixReader
from pcfgfast._passes.contract import Request
from pcfgfast._passes.forward import CellReader, ForwardGrammar
from pcfgfast._passes.pool import LARGEST_KEPT
from pcfgfast._passes.route import Router

MOST_KEPT = 16


class _Prefix:
    def __init__(self, chart: PrefixChart) -> None:
        self.chart, self.words, self.logs = chart, array("i"), array("d")

    def in_common(self, words: "array[int]") -> int:
        n = min(len(words), len(self.words))
        if words[:n] == self.words[:n]:
            return n
        return int((np.array(words[:n]) != np.array(self.words[:n])).argmax())

    def move_to(self, words: "array[int]", request: Request, router: Router) -> float:
        """Return the chart's excess, if it has to stop."""
        if (n := self.in_common(words)) < len(self.words):
            self.chart.keep_words(n)
            del self.words[n:], self.logs[n:]
        # A crowded chart may go on no longer than a chart of all spans would fit the memory.
        excess_of_cells = cache(partial(router.excess, request))

        def excess() -> float:
            return (self.chart.is_crowded and excess_of_cells()) or self.chart.excess(request)

        for position in range(n, len(words)):
            if needed := excess():
                return needed
            self.logs.append(_read(self.chart, request, position))
            self.words.append(words[position])
        return excess() if words else 0


def _read(reader: PrefixReader, request: Request, position: int) -> float:
    request.check_wanted()
    return reader.read(request, position)


def _largest_first(logs: Floats) -> Indices:
    """Ties keep their order. Two of NumPy's vectorised sorts are quicker than one stable one."""
    order = np.argsort(-logs)
    ranks = np.cumsum(np.append(False, logs[order[1:]] != logs[order[:-1]]), dtype=np.int64)
    return np.sort(ranks << 32 | order) & 0xFFFFFFFF


class Prefixes:
    """Each method takes a batch of one sentence."""

    def __init__(self, engine: Engine) -> None:
        self._router, self._words = engine.router, np.array([*engine.table.terminals, None], object)
        self._kept, self._lock = [_Prefix(self._router.prefix_chart())], Lock()  # newest last
        self.log_mass = self._kept[0].chart.log_mass

    def logprobs(self, batch: Batch, *, with_end: bool = False) -> Floats:
        """One for each word. `with_end` adds that of the words as a whole sentence."""
        n = len(batch.words)
        n_known = batch.words.index(UNKNOWN) if UNKNOWN in batch.words else n
        result = np.full(n + with_end, -np.inf)
        with self._after(batch, n_known) as (reader, logs):
            result[:n_known] = logs
            if with_end and n_known == n:
                result[-1] = reader.total()
        return result

    def next_word(self, batch: Batch) -> dict[str | None, float]:
        if UNKNOWN in batch.words:
            return {}
        with self._after(batch, len(batch.words)) as (reader, _):
            logs = np.append(reader.with_each_word(), reader.total())
        if (top := logs.max()) == -math.inf:
            return {}
        order = _largest_first(logs)[: np.count_nonzero(logs > -np.inf)]
        shares = exp(logs[order] - top)
        return dict(zip(self._words[order].tolist(), (shares / shares.sum()).tolist(), strict=True))

    @cached_property
    def _forward_grammar(self) -> ForwardGrammar:
        return ForwardGrammar(self._router.weighting)

    @contextmanager
    def _after(self, batch: Batch, n: int) -> Iterator[tuple[PrefixReader, Sequence[float]]]:
        """A chart with the first n words, and their logs. After an error, it is not kept."""
        words, request = (
            batch.words[:n],
            Request(batch.text.part(0, n), batch.max_memory, batch.stop),
        )
        prefix = self._take(words) or _Prefix(self._router.prefix_chart())
        if needed := prefix.move_to(words, request, self._router):
            if prefix.chart.is_lean:
                raise LimitError(too_big(n, needed, batch.max_memory))
            del prefix  # so that two large charts are never held at once
            reader = CellReader(self._forward_grammar, self._router.cells(request, Filling.PREFIX))
            yield reader, [_read(reader, request, position) for position in range(n)]
            return
        yield prefix.chart, prefix.logs
        with self._try_lock() as is_ours:
            if is_ours:
                self._kept = kept = [*self._kept[1 - MOST_KEPT :], prefix]
                while sum(other.chart.n_bytes for other in kept) > LARGEST_KEPT:
                    del kept[0]

    def _take(self, words: "array[int]") -> _Prefix | None:
        """The one that saves most, among those that would not lose more than they save."""
        with self._try_lock() as is_ours:
            saved = {
                place: n
                for place, other in enumerate(self._kept if is_ours else ())
                if 2 * (n := other.in_common(words)) >= len(other.words)
            }
            return self._kept.pop(max(saved, key=saved.__getitem__)) if saved else None

    @contextmanager
    def _try_lock(self) -> Iterator[bool]:
        """A child that was forked while another thread held it must not wait for ever."""
        is_ours = self._lock.acquire(timeout=0.1)
        try:
            yield is_ours
        finally:
            if is_ours:
                self._lock.release()
