"""How far training has come, and how long the rest will take."""

import time
from collections.abc import Callable
from threading import Lock

from pcfgfast._parser.training.learner import STEPS_IN_ROUND
from pcfgfast._parser.training.window_training import effort_for

Record = dict[str, int | float]
Callback = Callable[[Record], object]


class Observer:
    """A callback that is told more than the end of each round. This one ignores everything."""

    def begin(self, n_trees: int, rounds_done: int, work: int) -> None:
        """The trees have been read, and the checkpoint too."""

    def advance(self, work: int) -> None:
        """So much more is done. Any thread may call this."""

    def __call__(self, record: Record) -> None:
        """A round has ended."""


def step_work(round_number: int) -> int:
    """About the time of one pass over the trees, of which a part grows with the weights."""
    return round(4 + 0.1 * 2.4**round_number)


class Clock:
    def __init__(self, rounds: range, n_grammars: int, observer: Observer) -> None:
        effort = effort_for(n_grammars)
        self.work = n_grammars * STEPS_IN_ROUND * sum(map(step_work, rounds))
        self.work += effort.passes * effort.units  # a unit takes about as long
        self._observer, self._lock = observer, Lock()
        self._done, self._began = 0, time.perf_counter()

    def advance(self, work: int) -> None:
        with self._lock:
            self._done += work
            self._observer.advance(work)

    def times(self) -> Record:
        seconds = time.perf_counter() - self._began
        return {"seconds": seconds, "seconds_left": seconds * (self.work / self._done - 1)}
