"""Runs chunks of work on threads, and gives the results back in order."""

import operator
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from functools import partial
from threading import Event, Semaphore, Thread, current_thread
from typing import Generic, TypeVar

from pcfgfast._model.errors import PcfgError

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")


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
    work: Callable[[Chunk, Event | None], Result], chunks: Iterable[Chunk], n_threads: int
) -> Generator[Result, None, None]:
    """Yield `work(chunk, stop)` for each chunk. `stop` is set once nobody wants the result."""
    if n_threads == 1:
        yield from (work(chunk, None) for chunk in chunks)
        return
    jobs: deque[_Job[Result]] = deque()
    cores, stop = Semaphore(n_threads), Event()
    remaining, failure = iter(chunks), None
    try:
        while True:
            try:
                chunk = next(remaining)
            except StopIteration:
                break
            except Exception as error:  # what was read before it still gets its answers
                failure = error
                break
            job = _Job(partial(work, chunk, stop), cores, stop)
            job.start()
            jobs.append(job)
            if len(jobs) > 2 * n_threads:
                yield jobs[0].result()
                jobs.popleft()
        while jobs:
            yield jobs[0].result()
            jobs.popleft()
        if failure:
            raise failure
    finally:
        stop.set()
        for job in jobs:
            if job is not current_thread() and not sys.is_finalizing():
                job.join()
