"""Prefix probabilities, from the inside chart (Stolcke 1995; Nowak and Cotterell 2023).

forward(A, k) is the weight of the trees in which an A begins with word k, less that A's own: the
words before it are the sentence's, and what comes after it is anything. With R for `LeftCorners`,

    forward(., k) = R(sum over i < k and A -> B C of forward(A, i) w inside(B, i, k), at C)
    prefix(words 0..k) = sum over A of forward(A, k) w(A -> word k)

The charts of the last few prefixes are kept, so that a longer one only adds its new words.
"""

import math
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

import numpy as np

from pcfgfast._engine.backend import Backend
from pcfgfast._engine.batch import Batch, too_big
from pcfgfast._engine.cells import PrefixChart
from pcfgfast._engine.pool import LARGEST_KEPT
from pcfgfast._model.arrays import Floats, exp
from pcfgfast._model.errors import LimitError
from pcfgfast._model.table import RuleTable

MOST_KEPT = 16


class _Prefix:
    def __init__(self, chart: PrefixChart) -> None:
        self.chart, self.words, self.logs = chart, array("i"), array("d")

    def in_common(self, words: "array[int]") -> int:
        n = min(len(words), len(self.words))
        if words[:n] == self.words[:n]:
            return n
        return int((np.array(words[:n]) != np.array(self.words[:n])).argmax())

    def move_to(self, words: "array[int]", batch: Batch) -> None:
        if (n := self.in_common(words)) < len(self.words):
            self.chart.keep_words(n)
            del self.words[n:], self.logs[n:]
        for word in words[n:]:
            self._check(batch)
            self.logs.append(self.chart.with_word(word))
            self.chart.add_word(word, batch)
            self.words.append(word)
        self._check(batch)

    def _check(self, batch: Batch) -> None:
        batch.check_wanted()
        if needed := self.chart.excess(batch):
            raise LimitError(too_big(len(batch.words), needed, batch.max_memory))


class Prefixes:
    """Each method takes a batch of one sentence. No result depends on what was kept."""

    def __init__(self, table: RuleTable, backend: Backend) -> None:
        self._backend, self._words = backend, np.array([*table.terminals, None], object)
        self._kept, self._lock = [_Prefix(backend.prefix_chart())], Lock()  # the newest is last
        self.log_mass = self._kept[0].chart.log_mass

    def logprobs(self, batch: Batch, *, with_end: bool = False) -> Floats:
        """One for each word. `with_end` adds that of the words as a whole sentence."""
        words = batch.words
        result = np.full(len(words) + with_end, -np.inf)
        known = words[: words.index(-1)] if -1 in words else words
        with self._borrowed(known, batch) as prefix:
            result[: len(known)] = prefix.logs
            if with_end and len(known) == len(words):
                result[-1] = prefix.chart.total()
        return result

    def next_word(self, batch: Batch) -> dict[str | None, float]:
        if -1 in batch.words:
            return {}
        with self._borrowed(batch.words, batch) as prefix:
            logs = np.append(prefix.chart.with_each_word(), prefix.chart.total())
        if (top := logs.max()) == -math.inf:
            return {}
        order = np.argsort(-logs, kind="stable")[: np.count_nonzero(logs > -np.inf)]
        shares = exp(logs[order] - top)
        return dict(zip(self._words[order].tolist(), (shares / shares.sum()).tolist(), strict=True))

    @contextmanager
    def _borrowed(self, words: "array[int]", batch: Batch) -> Iterator[_Prefix]:
        """After an error, it is not kept."""
        prefix = self._take(words) or _Prefix(self._backend.prefix_chart())
        prefix.move_to(words, batch)
        yield prefix
        with self._try_lock() as is_ours:
            if is_ours:
                self._kept = kept = [*self._kept[1 - MOST_KEPT :], prefix]
                while sum(own.chart.n_bytes for own in kept) > LARGEST_KEPT:
                    del kept[0]

    def _take(self, words: "array[int]") -> _Prefix | None:
        """The one that saves most, among those that would not lose more than they save."""
        with self._try_lock() as is_ours:
            saved = {
                place: n
                for place, own in enumerate(self._kept if is_ours else ())
                if 2 * (n := own.in_common(words)) >= len(own.words)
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
