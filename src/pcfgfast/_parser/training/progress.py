"""How far training has come, and how long the rest will take."""

import time
from collections.abc import Callable
from threading import Lock

from pcfgfast._parser.training.learner import STEPS_IN_ROUND
from pcfgfast._parser.training.raw_sample import RawSample
from pcfgfast._parser.training.window_training import effort_for

Record = dict[str, int | float]
Callback = Callable[[Record], object]


class Observer:
    """A callback that is told more than the end of each round. This one ignores everything."""

    def begin(self, n_trees: int, raw: RawSample | None, rounds_done: int, work: int) -> None:
        """All has been read. The rounds that a checkpoint has are counted over all generations."""

    def advance(self, work: int) -> None:
        """So much more is done. Any thread may call this."""

    def __call__(self, record: Record) -> None:
        """A round has ended."""


def step_work(round_number: int) -> int:
    """About the time of one pass over the trees, of which a part grows with the weights."""
    return round(4 + 0.1 * 2.4**round_number)


def training_work(rounds: range, n_grammars: int) -> int:
    """Of these rounds and the network, on the treebank."""
    effort = effort_for(n_grammars)
    in_rounds = n_grammars * STEPS_IN_ROUND * sum(map(step_work, rounds))
    return in_rounds + effort.passes * effort.units  # a unit takes about as long as a step


class Clock:
    def __init__(self, work: float, observer: Observer) -> None:
        self._work, self._observer, self._lock = work, observer, Lock()
        self._done, self._began = 0.0, time.perf_counter()

    def advance(self, work: float) -> None:
        with self._lock:
            before, self._done = int(self._done), self._done + work
            self._observer.advance(int(self._done) - before)

    def times(self) -> Record:
        seconds = time.perf_counter() - self._began
        return {"seconds": seconds, "seconds_left": seconds * max(self._work / self._done - 1, 0)}
