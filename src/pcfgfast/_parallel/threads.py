"""Runs chunks of work on threads, and gives the results back in order."""

import operator
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from itertools import islice
from threading import Event, Lock, Thread, current_thread
from typing import Generic

from pcfgfast._model.errors import PcfgError
from pcfgfast._parallel.chunks import Chunk, Item, Result, ahead
from pcfgfast._parallel.sums import Block, PartialSum, Total
from pcfgfast._parallel.workers import Advance, Model, Work


def count_threads(n_jobs: int) -> int:
    if operator.index(n_jobs) == -1:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if n_jobs < 1:
        raise PcfgError(f"n_jobs must be at least 1, or -1 for all cores, not {n_jobs}")
    return int(n_jobs)


class _Job(Generic[Result]):
    def __init__(self, work: Callable[[], Result]) -> None:
        self.work, self.done = work, Event()
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            self.value = self.work()
        except BaseException as error:
            self.error = error
        self.done.set()

    def result(self) -> Result:
        while not self.done.wait(0.2):  # on Windows, Ctrl-C cannot break into a wait
            pass
        if self.error:
            raise self.error
        return self.value


class _Crew(Generic[Result]):
    """Threads that end when no job waits, so a batch that is left halfway leaves none behind.

    One goes straight on to the next job: a new thread may wait milliseconds for a core.
    """

    def __init__(self, n_threads: int) -> None:
        self.stop = Event()
        self._n_free, self._lock = n_threads, Lock()
        self._waiting: deque[_Job[Result]] = deque()
        self._threads: list[Thread] = []

    def submit(self, work: Callable[[], Result]) -> _Job[Result]:
        job = _Job(work)
        with self._lock:
            self._waiting.append(job)
            if not self._n_free:
                return job
            self._n_free -= 1
        thread = Thread(target=self._serve, name="pcfgfast", daemon=True)
        thread.start()
        self._threads = [*filter(Thread.is_alive, self._threads), thread]
        return job

    def close(self) -> None:
        self.stop.set()
        # The garbage collector can call this from one of the threads, even inside the lock.
        if current_thread() not in self._threads and not sys.is_finalizing():
            for thread in self._threads:
                thread.join()

    def _serve(self) -> None:
        while job := self._next_job():
            job.run()

    def _next_job(self) -> _Job[Result] | None:
        with self._lock:
            if self._waiting and not self.stop.is_set():
                return self._waiting.popleft()
            self._n_free += 1
            return None


def map_in_order(
    work: Callable[[Item, Event | None], Result], items: Iterable[Item], n_threads: int
) -> Generator[Result, None, None]:
    """Yield `work(item, stop)` for each item. `stop` is set once nobody wants the result."""
    if n_threads == 1:
        yield from (work(item, None) for item in items)
        return
    with closing(_Crew[Result](n_threads)) as crew:
        jobs = (crew.submit(partial(work, item, crew.stop)) for item in items)
        for job in ahead(jobs, 2 * n_threads):
            yield job.result()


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
        so_far: PartialSum[Total],
        advance: Advance,
    ) -> None:
        def block(numbered: tuple[int, Chunk[Item]], stop: Event | None) -> Block[Total]:
            number, chunk = numbered
            return Block(number, number + 1, chunk.count(), work(model, chunk, stop))

        remaining = islice(enumerate(chunks), so_far.end, None)
        with closing(map_in_order(block, remaining, self.n_threads)) as blocks:
            for finished in blocks:
                so_far.append(finished)
                advance(finished.n_items)
