"""Runs chunks of work on threads, and gives the results back in order."""

import operator
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from threading import Event, Semaphore, Thread, current_thread
from typing import Generic

from pcfgfast._model.errors import PcfgError
from pcfgfast._parallel.chunks import Chunk, Item, Result, ahead
from pcfgfast._parallel.sums import Total, add_in_place, tree_sum
from pcfgfast._parallel.workers import Advance, Model, Work


def count_threads(n_jobs: int) -> int:
    if operator.index(n_jobs) == -1:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if n_jobs < 1:
        raise PcfgError(f"n_jobs must be at least 1, or -1 for all cores, not {n_jobs}")
    return int(n_jobs)


class _Job(Thread, Generic[Result]):
    """A thread for each chunk, and no pool: a batch that is left halfway leaves none waiting."""

    def __init__(self, work: Callable[[], Result], cores: Semaphore, stop: Event) -> None:
        super().__init__(name="pcfgfast", daemon=True)
        self.work, self.cores, self.stop = work, cores, stop
        self.done = Event()
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            with self.cores:
                if not self.stop.is_set():
                    self.value = self.work()
        except BaseException as error:
            self.error = error
        self.done.set()

    def result(self) -> Result:
        while not self.done.wait(0.2):  # on Windows, Ctrl-C cannot break into a wait
            pass
        self.join()
        if self.error:
            raise self.error
        return self.value


def map_in_order(
    work: Callable[[Item, Event | None], Result], items: Iterable[Item], n_threads: int
) -> Generator[Result, None, None]:
    """Yield `work(item, stop)` for each item. `stop` is set once nobody wants the result."""
    if n_threads == 1:
        yield from (work(item, None) for item in items)
        return
    unfinished: deque[_Job[Result]] = deque()
    cores, stop = Semaphore(n_threads), Event()

    def start(item: Item) -> _Job[Result]:
        job = _Job(partial(work, item, stop), cores, stop)
        job.start()
        unfinished.append(job)
        return job

    try:
        for job in ahead(map(start, items), 2 * n_threads):
            yield job.result()
            unfinished.popleft()
    finally:
        stop.set()
        for job in unfinished:
            if job is not current_thread() and not sys.is_finalizing():
                job.join()


class Threads:
    """`Workers` in this process."""

    def __init__(self, n_jobs: int) -> None:
        self.n_threads = count_threads(n_jobs)

    def map(
        self, work: Work[Model, Item, Result], model: Model, chunks: Iterable[Chunk[Item]]
    ) -> Generator[Result, None, None]:
        return map_in_order(partial(work, model), chunks, self.n_threads)

    def sum(
        self,
        work: Work[Model, Item, Total],
        model: Model,
        chunks: Iterable[Chunk[Item]],
        advance: Advance,
    ) -> Total | None:
        def counted(chunk: Chunk[Item], stop: Event | None) -> tuple[Total, int]:
            return work(model, chunk, stop), chunk.count()

        def announced() -> Iterator[Total]:
            for total, count in totals:
                advance(count)
                yield total

        with closing(map_in_order(counted, chunks, self.n_threads)) as totals:
            return tree_sum(announced(), add_in_place)
