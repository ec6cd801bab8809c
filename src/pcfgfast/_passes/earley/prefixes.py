"""The `PrefixChart` for any grammar."""

from pcfgfast._model.arrays import Floats
from pcfgfast._passes.contract import Request
from pcfgfast._passes.earley import loops
from pcfgfast._passes.earley.chart import EarleyChart, EarleyGrammar
from pcfgfast._passes.forward import ForwardGrammar, ForwardReader


class EarleyPrefixes(ForwardReader):
    """Work is linear while it stays within `steps_at_first`, and `steps_per_word` more."""

    is_lean = False

    def __init__(
        self, g: ForwardGrammar, rules: EarleyGrammar, steps_at_first: float, steps_per_word: float
    ) -> None:
        super().__init__(g)
        self._steps_at_first, self._steps_per_word = steps_at_first, steps_per_word
        self._chart = EarleyChart(rules, False)
        self._steps = [0]  # up to each word

    @property
    def log_mass(self) -> float:
        return float(self.g.corners.masses[self.g.start])

    @property
    def n_bytes(self) -> float:
        return self._chart.n_bytes

    @property
    def is_crowded(self) -> bool:
        return self._steps[-1] > self._steps_at_first + self._steps_per_word * self.n_words

    def excess(self, request: Request) -> float:
        growth = request.text.length(0) / max(self.n_words, 1)
        if self.is_crowded:  # then it grows with the square
            needed = self.n_bytes * growth**2
            return needed if needed > request.max_memory else 0
        return self.n_bytes * growth if self.n_bytes > request.max_memory else 0

    def add_position(self, request: Request, i: int, forward: Floats) -> None:
        before = self._chart.work
        loops.extend_prefix(self._chart, request, i, forward[self.g.unfolded])
        self._steps.append(self._steps[-1] + self._chart.work - before)

    def keep_words(self, n: int) -> None:
        self._chart.keep_words(n)
        del self._steps[n + 1 :]
        self.move_to(n)

    def total(self) -> float:
        return self._chart.score() if self.n_words else float(self.g.summed.empty[self.g.start])

    def waiting(self) -> Floats:
        return loops.waiting(self._chart)[: self.g.n_symbols]
