"""The `PrefixChart` for any grammar."""

from collections.abc import Callable

import numpy as np

from pcfgfast._compile.left_corners import LeftCorners
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.items.passes import InItems
from pcfgfast._kernels.items import GrowingChart
from pcfgfast._model.arrays import Floats, log_add_up


class PrefixGrammar:
    """What all the prefix charts of one weighting share."""

    def __init__(self, weighting: Weighting) -> None:
        self.folding, self.summed = weighting.structure.folding, weighting.summed
        b = self.folding.binary
        self.corners = LeftCorners(b, self.summed.rule_logs, self.summed.empty)
        self.word_starts, rules = b.by_word
        self.words, self.tags = b.word[rules], b.parent[rules]
        self.word_logs = self.summed.rule_logs[rules]
        self.own_symbol = np.arange(self.folding.n_symbols)
        self.own_symbol[self.folding.base] = np.arange(b.n_symbols)


class ItemPrefixes:
    """`in_rows` is the excess of a chart of all spans, which ambiguous input may not pass."""

    def __init__(self, g: PrefixGrammar, items: InItems, in_rows: Callable[[Batch], float]) -> None:
        self._g, self._budget, self._in_rows = g, items.budget, in_rows
        self._chart = GrowingChart(items.rules, items.for_sums)
        self._start = g.folding.binary.table.start
        self._work = [0]  # up to each word
        self._forward: Floats | None = None
        self._fitting: Batch | None = None

    @property
    def log_mass(self) -> float:
        return float(self._g.corners.masses[self._start])

    @property
    def n_bytes(self) -> float:
        return self._chart.n_bytes

    def excess(self, batch: Batch) -> float:
        n_words, (at_first, per_word) = len(self._work) - 1, self._budget.linear
        is_full = self.n_bytes > batch.max_memory
        is_ambiguous = self._work[-1] > at_first + per_word * n_words
        if batch.words and (is_full or (is_ambiguous and batch is not self._fitting)):
            if needed := self._in_rows(batch):
                return needed
            self._fitting = batch
        return self.n_bytes * max(len(batch.words) / max(n_words, 1), 1) if is_full else 0

    def add_word(self, word: int, batch: Batch) -> None:
        before = self._chart.work
        self._chart.add_word(word, self._forward_logs()[self._g.own_symbol], batch.stop)
        self._work.append(self._work[-1] + self._chart.work - before)
        self._forward = None

    def keep_words(self, n: int) -> None:
        self._chart.keep_words(n)
        del self._work[n + 1 :]
        self._forward = None

    def with_word(self, word: int) -> float:
        g, own = self._g, slice(*self._g.word_starts[word : word + 2])
        return float(np.logaddexp.reduce(self._forward_logs()[g.tags[own]] + g.word_logs[own]))

    def with_each_word(self) -> Floats:
        terms = self._forward_logs()[self._g.tags] + self._g.word_logs
        return log_add_up(self._g.words, terms, len(self._g.word_starts) - 1)

    def total(self) -> float:
        return (
            self._chart.total if len(self._work) > 1 else float(self._g.summed.empty[self._start])
        )

    def _forward_logs(self) -> Floats:
        if self._forward is None:
            waiting = self._chart.waiting()[: len(self._g.folding.base)]
            if len(self._work) == 1:
                waiting[self._start] = 0
            self._forward = self._g.corners.spread(waiting)
        return self._forward
