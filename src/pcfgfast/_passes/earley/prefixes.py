"""The `PrefixChart`s for any grammar."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from weakref import ref

import numpy as np

from pcfgfast._compile.left_corners import LeftCorners
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.batch import Batch
from pcfgfast._kernels.items import GrowingChart
from pcfgfast._model.arrays import Floats, log_add_up
from pcfgfast._passes.cells import Filling
from pcfgfast._passes.earley.passes import InItems
from pcfgfast._passes.rows.passes import InRows


class PrefixGrammar:
    """What all the prefix charts of one weighting share."""

    def __init__(self, weighting: Weighting) -> None:
        self.folding, self.summed = weighting.structure.folding, weighting.summed
        b = self.folding.binary
        self.corners = LeftCorners(b, self.summed.rule_logs, self.summed.empty)
        self.word_starts, rules = b.by_word
        self.words, self.tags = b.word[rules], b.parent[rules]
        self.word_logs = self.summed.rule_logs[rules]
        self.start, self.n_symbols = b.table.start, b.n_symbols
        self.own_symbol = np.arange(self.folding.n_symbols)
        self.own_symbol[self.folding.base] = np.arange(b.n_symbols)


class _Forward(ABC):
    """The next word's weights, from what waits after the last one."""

    def __init__(self, g: PrefixGrammar) -> None:
        self._g, self._n = g, 0
        self._forward: Floats | None = None

    @abstractmethod
    def _waiting(self) -> Floats: ...

    @property
    def log_mass(self) -> float:
        return float(self._g.corners.masses[self._g.start])

    def with_word(self, word: int) -> float:
        g, own = self._g, slice(*self._g.word_starts[word : word + 2])
        return float(np.logaddexp.reduce(self._forward_logs()[g.tags[own]] + g.word_logs[own]))

    def with_each_word(self) -> Floats:
        terms = self._forward_logs()[self._g.tags] + self._g.word_logs
        return log_add_up(self._g.words, terms, len(self._g.word_starts) - 1)

    def _forward_logs(self) -> Floats:
        if self._forward is None:
            waiting = self._waiting()
            if not self._n:
                waiting[self._g.start] = 0
            self._forward = self._g.corners.spread(waiting)
        return self._forward


class ItemPrefixes(_Forward):
    def __init__(self, g: PrefixGrammar, items: InItems, rows: Callable[[], InRows]) -> None:
        super().__init__(g)
        self._budget, self._rows = items.budget, rows
        self._chart = GrowingChart(items.rules, items.for_sums)
        self._work = [0]  # up to each word
        self._fits_rows: ref[Batch] | None = None

    @property
    def n_bytes(self) -> float:
        return self._chart.n_bytes

    def excess(self, batch: Batch) -> float:
        """Ambiguous input grows with the square, and may take no longer than the rows allow."""
        (at_first, per_word), growth = self._budget.linear, len(batch.words) / max(self._n, 1)
        if self._work[-1] > at_first + per_word * self._n:
            if not (self._fits_rows and self._fits_rows() is batch):
                if needed := self._rows().excess(batch):
                    return needed
                self._fits_rows = ref(batch)
            needed = self.n_bytes * growth**2
            return needed if needed > batch.max_memory else 0
        return self.n_bytes * growth if self.n_bytes > batch.max_memory else 0

    def leaner(self, batch: Batch) -> "RowPrefixes":
        return RowPrefixes(self._g, self._rows(), batch)

    def add_word(self, word: int, batch: Batch) -> None:
        before = self._chart.work
        self._chart.add_word(word, self._forward_logs()[self._g.own_symbol], batch.stop)
        self._work.append(self._work[-1] + self._chart.work - before)
        self._n, self._forward = self._n + 1, None

    def keep_words(self, n: int) -> None:
        self._chart.keep_words(n)
        del self._work[n + 1 :]
        self._n, self._forward = n, None

    def total(self) -> float:
        return self._chart.total if self._n else float(self._g.summed.empty[self._g.start])

    def _waiting(self) -> Floats:
        return self._chart.waiting()[: self._g.n_symbols]


class RowPrefixes(_Forward):
    """From a whole sentence's rows, which take a fifth of the items' memory if most are live."""

    def __init__(self, g: PrefixGrammar, rows: InRows, batch: Batch) -> None:
        super().__init__(g)
        self._cells = rows.cells(batch, Filling.PREFIX)
        self._all_waiting = np.full((len(batch.words) + 1, g.n_symbols), -np.inf)

    def add_word(self, word: int, batch: Batch) -> None:
        b, logs, i = self._g.folding.binary, self._g.summed.rule_logs, self._n
        forward, inside = self._forward_logs(), self._cells.inside.from_start(i)
        is_live = inside > -np.inf
        rules = np.flatnonzero((b.right >= 0) & np.any(is_live, axis=1)[b.left])
        rules = rules[forward[b.parent[rules]] + logs[rules] > -np.inf]
        own, end = np.nonzero(is_live[b.left[rules]])
        rights, right = np.unique(b.right[rules], return_inverse=True)
        terms = (forward[b.parent[rules]] + logs[rules])[own] + inside[b.left[rules][own], end]
        sums = log_add_up(end * len(rights) + right[own], terms, inside.shape[1] * len(rights))
        later = self._all_waiting[i + 1 :]
        later[:, rights] = np.logaddexp(later[:, rights], sums.reshape(len(later), -1))
        self._n, self._forward = i + 1, None

    def total(self) -> float:
        return self._cells.total(self._g.start)

    def _waiting(self) -> Floats:
        return np.array(self._all_waiting[self._n])
