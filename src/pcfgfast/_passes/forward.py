"""The forward weights of a prefix, for any grammar. `_queries/prefixes.py` has the recurrence."""

from abc import ABC, abstractmethod

import numpy as np

from pcfgfast._compile.left_corners import LeftCorners
from pcfgfast._compile.structure import Weighting
from pcfgfast._model.arrays import Floats, log_add_up
from pcfgfast._passes.cells import Cells
from pcfgfast._passes.contract import Request


class ForwardGrammar:
    """What all the prefixes of one weighting share."""

    def __init__(self, weighting: Weighting) -> None:
        self.folding, self.summed = weighting.structure.folding, weighting.summed
        binary = self.folding.binary
        self.corners = LeftCorners(binary, self.summed.rule_logs, self.summed.empty)
        _, rules = binary.by_word
        self.words, self.tags = binary.word[rules], binary.parent[rules]
        self.word_logs = self.summed.rule_logs[rules]
        self.start, self.n_symbols = binary.table.start, binary.n_symbols
        self.unfolded = np.arange(self.folding.n_symbols)  # each folded symbol's binary one
        self.unfolded[self.folding.base] = np.arange(binary.n_symbols)


class ForwardReader(ABC):
    """A `PrefixReader` that finds the next word's weights from what waits after the last one."""

    def __init__(self, g: ForwardGrammar) -> None:
        self.g, self.n_words = g, 0
        self._forward: Floats | None = None

    @abstractmethod
    def waiting(self) -> Floats: ...

    @abstractmethod
    def add_position(self, request: Request, i: int, forward: Floats) -> None: ...

    def read(self, request: Request, position: int) -> float:
        forward, (tags, logs) = self._forward_logs(), request.text.terms_at(0, position)
        self.add_position(request, position, forward)
        self.move_to(self.n_words + 1)
        return float(np.logaddexp.reduce(forward[tags] + logs))

    def with_each_word(self) -> Floats:
        g = self.g
        terms = self._forward_logs()[g.tags] + g.word_logs
        return log_add_up(g.words, terms, len(g.folding.binary.table.terminals))

    def move_to(self, n_words: int) -> None:
        self.n_words, self._forward = n_words, None

    def _forward_logs(self) -> Floats:
        if self._forward is None:
            waiting = self.waiting()
            if not self.n_words:
                waiting[self.g.start] = 0
            self._forward = self.g.corners.spread(waiting)
        return self._forward


class CellReader(ForwardReader):
    """From a whole sentence's cells, which take a fifth of Earley's memory if most are live."""

    def __init__(self, g: ForwardGrammar, cells: Cells) -> None:
        super().__init__(g)
        self._cells = cells
        self._all_waiting = np.full((cells.inside.n + 1, g.n_symbols), -np.inf)

    def add_position(self, request: Request, i: int, forward: Floats) -> None:
        binary, logs = self.g.folding.binary, self.g.summed.rule_logs
        inside = self._cells.inside.from_start(i)
        is_live = inside > -np.inf
        rules = np.flatnonzero((binary.right >= 0) & np.any(is_live, axis=1)[binary.left])
        rules = rules[forward[binary.parent[rules]] + logs[rules] > -np.inf]
        above, lefts = forward[binary.parent[rules]] + logs[rules], binary.left[rules]
        rule, end = np.nonzero(is_live[lefts])
        rights, right = np.unique(binary.right[rules], return_inverse=True)
        terms = above[rule] + inside[lefts[rule], end]
        sums = log_add_up(end * len(rights) + right[rule], terms, inside.shape[1] * len(rights))
        later = self._all_waiting[i + 1 :]
        later[:, rights] = np.logaddexp(later[:, rights], sums.reshape(len(later), -1))

    def total(self) -> float:
        return self._cells.total(self.g.start)

    def waiting(self) -> Floats:
        return np.array(self._all_waiting[self.n_words])
