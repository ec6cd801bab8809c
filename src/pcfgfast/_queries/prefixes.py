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
from threading import Lock

import numpy as np

from pcfgfast._engine.backend import Backend
from pcfgfast._engine.batch import Batch, too_big
from pcfgfast._model.arrays import Floats, Indices, exp
from pcfgfast._model.errors import LimitError
from pcfgfast._model.table import RuleTable
from pcfgfast._passes.cells import PrefixChart, Reader
from pcfgfast._passes.pool import LARGEST_KEPT

MOST_KEPT = 16


class _Prefix:
    def __init__(self, chart: PrefixChart) -> None:
        self.chart, self.words, self.logs = chart, array("i"), array("d")

    def in_common(self, words: "array[int]") -> int:
        n = min(len(words), len(self.words))
        if words[:n] == self.words[:n]:
            return n
        return int((np.array(words[:n]) != np.array(self.words[:n])).argmax())

    def move_to(self, batch: Batch) -> float:
        """Return the chart's excess, if it has to stop."""
        if (n := self.in_common(batch.words)) < len(self.words):
            self.chart.keep_words(n)
            del self.words[n:], self.logs[n:]
        for word in batch.words[n:]:
            if needed := self.chart.excess(batch):
                return needed
            self.logs.append(_read(self.chart, word, batch))
            self.words.append(word)
        return self.chart.excess(batch) if batch.words else 0


def _read(reader: Reader, word: int, batch: Batch) -> float:
    batch.check_wanted()
    log_weight = reader.with_word(word)
    reader.add_word(word, batch)
    return log_weight


def _largest_first(logs: Floats) -> Indices:
    """Ties keep their order. Two of NumPy's vectorised sorts are quicker than one stable one."""
    order = np.argsort(-logs)
    ranks = np.cumsum(np.append(False, logs[order[1:]] != logs[order[:-1]]), dtype=np.int64)
    return np.sort(ranks << 32 | order) & 0xFFFFFFFF


class Prefixes:
    """Each method takes a batch of one sentence."""

    def __init__(self, table: RuleTable, backend: Backend) -> None:
        self._backend, self._words = backend, np.array([*table.terminals, None], object)
        self._kept, self._lock = [_Prefix(backend.prefix_chart())], Lock()  # the newest is last
        self.log_mass = self._kept[0].chart.log_mass

    def logprobs(self, batch: Batch, *, with_end: bool = False) -> Floats:
        """One for each word. `with_end` adds that of the words as a whole sentence."""
        n = len(batch.words)
        n_known = batch.words.index(-1) if -1 in batch.words else n
        result = np.full(n + with_end, -np.inf)
        if n_known < n:
            batch = Batch(batch.table, [batch.sentences[0][:n_known]], batch.max_memory, batch.stop)
        with self._after(batch) as (reader, logs):
            result[:n_known] = logs
            if with_end and n_known == n:
                result[-1] = reader.total()
        return result

    def next_word(self, batch: Batch) -> dict[str | None, float]:
        if -1 in batch.words:
            return {}
        with self._after(batch) as (reader, _):
            logs = np.append(reader.with_each_word(), reader.total())
        if (top := logs.max()) == -math.inf:
            return {}
        order = _largest_first(logs)[: np.count_nonzero(logs > -np.inf)]
        shares = exp(logs[order] - top)
        return dict(zip(self._words[order].tolist(), (shares / shares.sum()).tolist(), strict=True))

    @contextmanager
    def _after(self, batch: Batch) -> Iterator[tuple[Reader, Sequence[float]]]:
        """A chart with all the words, and their logs. After an error, it is not kept."""
        prefix = self._take(batch.words) or _Prefix(self._backend.prefix_chart())
        if needed := prefix.move_to(batch):
            del prefix  # so that two large charts are never held at once
            if (reader := self._backend.prefix_chart().leaner(batch)) is None:
                raise LimitError(too_big(len(batch.words), needed, batch.max_memory))
            yield reader, [_read(reader, word, batch) for word in batch.words]
            return
        yield prefix.chart, prefix.logs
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
