"""Prefix probabilities and next words. `_passes/forward.pxd` has the recurrence."""

import math
from array import array
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.word_terms import UNKNOWN
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError
from pcfgfast._model.limits import array_refusal
from pcfgfast._passes.cells import PrefixChart
from pcfgfast._passes.contract import Request
from pcfgfast._passes.forward import PrefixTable
from pcfgfast._queries.word_distributions import WordDistributions

MOST_KEPT, MOST_KEPT_BYTES = 8192, 128 * 2**20  # for each of two generations of `RecentCharts`


class RecentCharts:
    """The charts of the prefixes that were asked for last, by their words.

    When the newer generation is full, it replaces the older. So it needs no lock: threads that
    race only lose an entry.
    """

    def __init__(self) -> None:
        self._newer: dict[bytes, PrefixChart] = {}
        self._older: dict[bytes, PrefixChart] = {}
        self._n_bytes = 0.0

    def get(self, words: "array[int]") -> PrefixChart | None:
        key = words.tobytes()
        return self._newer.get(key) or self._older.get(key)

    def put(self, words: "array[int]", chart: PrefixChart, own_bytes: float) -> None:
        self._n_bytes += own_bytes + words.itemsize * len(words)
        self._newer[words.tobytes()] = chart
        if len(self._newer) >= MOST_KEPT or self._n_bytes > MOST_KEPT_BYTES:
            self._older = self._newer if self._n_bytes < 2 * MOST_KEPT_BYTES else {}
            self._newer, self._n_bytes = {}, 0.0


def _stops(n: int) -> Iterator[int]:
    """The lengths at which charts are kept on the way to n words, and looked for, longest first.

    They are round numbers, ever farther apart, so a prefix that shares most words finds one.
    """
    step = 1
    while n > 0:
        yield n
        n, step = (n - 1) // step * step, 2 * step


class Prefixes:
    """Of a sentence, only the words count."""

    def __init__(self, engine: Engine) -> None:
        self._router, self._lexicon = engine.router, engine.lexicon
        self._summed, self._recent = engine.weighting.summed, RecentCharts()
        self.no_words = self._router.prefix_chart

    @cached_property
    def next_words(self) -> WordDistributions:
        return WordDistributions(self._summed, with_end=True)

    def tables(self, batch: Batch, *, wants_tags: bool) -> list[PrefixTable]:
        """One for each sentence, which is filled or has a refusal."""
        batch = batch.words_alone()
        tables = [self._table(batch, *ends, wants_tags) for ends in pairwise(batch.offsets)]
        self._router.fill_prefixes(tables)
        for table in tables:
            n_known = table.request.text.length(0)
            if n_known + 2 < len(table.logs):
                table.logs[n_known + 1] = -math.inf  # in place of the known words' total
        return tables

    def _table(self, batch: Batch, first: int, end: int, wants_tags: bool) -> PrefixTable:
        """Its request ends before any unknown word."""
        words, n = batch.words[first:end], end - first
        n_known = words.index(UNKNOWN) if UNKNOWN in words else n
        request = Request(batch.text.part(first, first + n_known), batch.max_memory, batch.stop)
        logs, shape = np.full(n + 2, -np.inf), (n + 1, len(self._summed.tags) + 1)
        refusal = array_refusal("next-word", n, shape, batch.max_memory) if wants_tags else None
        next_tags = np.full(shape, -np.inf) if wants_tags and not refusal else None
        table = PrefixTable(request, logs, next_tags)
        table.refusal = refusal
        return table

    def extended(self, chart: PrefixChart, words: "array[int]", max_memory: float) -> PrefixChart:
        """The words are known ones. After an impossible prefix, they change nothing."""
        if not words or chart.logprob == -math.inf:
            return chart
        text = self._lexicon.spell(words, array("q", (0, len(words))))
        return chart.extended(Request(text, max_memory))

    def next_word(self, batch: Batch) -> dict[str | None, float]:
        """For a batch of one sentence."""
        if UNKNOWN in batch.words:
            return {}
        if not batch.picks:
            with suppress(LimitError):  # where most entries are live, a table's chart is smaller
                chart = self._chart_of(batch.words, batch.max_memory)
                is_possible = chart.logprob > -math.inf
                return self.next_words.largest_first(chart.next_tags()) if is_possible else {}
        (table,) = self.tables(batch, wants_tags=True)
        if table.refusal:
            raise table.refusal
        assert table.next_tags is not None
        return self.next_words.largest_first(table.next_tags[-1])

    def _chart_of(self, words: "array[int]", max_memory: float) -> PrefixChart:
        chart, n_done, missing = self.no_words, 0, []
        for n in _stops(len(words)):
            if (kept := self._recent.get(words[:n])) and kept.n_bytes <= max_memory:
                chart, n_done = kept, n
                break
            missing.append(n)
        for n in reversed(missing):
            longer = self.extended(chart, words[n_done:n], max_memory)
            self._recent.put(words[:n], longer, longer.n_bytes - chart.n_bytes)
            chart, n_done = longer, n
        return chart
