"""One sum on a cluster. A task adds up a run of chunks, and one more adds up a group of tasks.

The client fetches only the groups' sums, in order. When a worker dies, Dask cancels what depended
on its parts, and those tasks are handed out again.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Generic

from pcfgfast._model.errors import PcfgError
from pcfgfast._parallel import connection, remote
from pcfgfast._parallel.chunks import Chunk
from pcfgfast._parallel.connection import Connection, Future
from pcfgfast._parallel.parts import Parts
from pcfgfast._parallel.sums import PartialSum, Total
from pcfgfast._parallel.workers import Advance, Work

# A task costs the client and the scheduler a few milliseconds, whatever its size.
LONGEST_TASK, SHORTEST_TASK = 12.0, 2.5  # seconds
TASKS_PER_GROUP = 16  # or fewer on a small cluster, so that a checkpoint has recent sums
TASKS_PER_THREAD = 2  # in flight
MOST_ATTEMPTS = 10  # at one task


@dataclass
class Pace:
    """How long the latest chunks took."""

    seconds: float = 0
    n_chunks: float = 0

    def note(self, seconds: float, n_chunks: int) -> None:
        self.seconds, self.n_chunks = self.seconds / 2 + seconds, self.n_chunks / 2 + n_chunks

    def task_size(self, n_chunks: int, n_left: int, n_threads: int) -> int:
        """A power of two. Tasks get shorter towards the end, so that all workers end together."""
        if not self.seconds:
            return 1
        per_second, n_tasks = self.n_chunks / self.seconds, TASKS_PER_THREAD * n_threads
        size = min(n_left / (1.5 * n_threads), LONGEST_TASK * per_second)
        size = max(size, SHORTEST_TASK * per_second)
        return 1 << int(math.log2(max(min(size, n_chunks / n_tasks), 1)))


@dataclass(eq=False)
class _Task:
    first: int
    end: int
    future: Future | None = None
    worker: str | None = None  # while it is in flight
    n_attempts: int = 0
    is_announced: bool = False


@dataclass(eq=False)
class _Group:
    tasks: list[_Task] = field(default_factory=list)
    is_full: bool = False
    future: Future | None = None


class ClusterSum(Generic[Total]):
    def __init__(
        self,
        link: Connection,
        work: Work[Any, Any, Total],
        parcels: list[Future],
        chunks: Sequence[Chunk[Any]],
        parts: Parts,
        pace: Pace,
    ) -> None:
        self.link, self.work, self.parcels = link, work, parcels
        self.chunks, self.parts, self.pace = chunks, parts, pace
        self.groups: deque[_Group] = deque()
        self.broken: dict[_Group, None] = {}  # those with a task or a sum to hand out
        self.load = Counter[str]()
        self.events: SimpleQueue[tuple[_Group, _Task | None, Future]] = SimpleQueue()
        self.next_chunk = 0

    def run(self, so_far: PartialSum[Total], advance: Advance) -> None:
        self.next_chunk = so_far.end
        while so_far.end < len(self.chunks):
            if threads := self.link.threads():
                self._hand_out(threads)
            n_items = self._wait()
            while self.groups and (timed := self._fetch(self.groups[0])):
                tasks = self.groups.popleft().tasks
                self.pace.note(timed[1], tasks[-1].end - tasks[0].first)
                n_items += sum(map(self._announce, tasks))
                for block in timed[0].blocks:
                    so_far.append(block)
            if n_items:
                advance(n_items)

    def _hand_out(self, threads: dict[str, int]) -> None:
        n_threads = sum(threads.values())
        for group in list(self.broken):
            self._complete(group, threads)
        while (
            not self.broken
            and self.next_chunk < len(self.chunks)
            and self.load.total() < TASKS_PER_THREAD * n_threads
            and len(self.groups) <= TASKS_PER_THREAD * n_threads
        ):
            self._complete(self._plan_task(n_threads), threads)

    def _plan_task(self, n_threads: int) -> _Group:
        """Runs that begin at a multiple of their length add up to single blocks."""
        first, n_chunks = self.next_chunk, len(self.chunks)
        size = self.pace.task_size(n_chunks, n_chunks - first, n_threads)
        self.next_chunk = min(first + size - first % size, n_chunks)
        if not self.groups or self.groups[-1].is_full:
            self.groups.append(_Group())
        group = self.groups[-1]
        group.tasks.append(_Task(first, self.next_chunk))
        group.is_full = (
            len(group.tasks) >= min(TASKS_PER_GROUP, 4 * n_threads)
            or self.next_chunk == n_chunks
            or not self.pace.seconds
        )
        return group

    def _complete(self, group: _Group, threads: dict[str, int]) -> None:
        self.broken[group] = None
        for task in group.tasks:
            if (task.future is None or task.future.cancelled()) and not self._submit(
                group, task, threads
            ):
                return
        del self.broken[group]
        if group.is_full and (group.future is None or group.future.cancelled()):
            group.future = self.link.submit(
                remote.add, *(task.future for task in group.tasks), priority=1
            )
            self._watch(group, None, group.future)

    def _submit(self, group: _Group, task: _Task, threads: dict[str, int]) -> bool:
        task.n_attempts += 1
        if task.n_attempts > MOST_ATTEMPTS:
            raise PcfgError(
                f"the cluster could not finish the work: one task was lost {MOST_ATTEMPTS} times, "
                "so its workers may be running out of memory"
            )
        # Left to itself, the scheduler piles tasks on the worker that holds the model.
        holder = self.parts.holder(task.first)
        worker = min(threads, key=lambda name: (self.load[name] / threads[name], name != holder))
        if (parts := self.parts.send(self.chunks, task.first, task.end, worker)) is None:
            return False
        self._land(task)
        call = partial(remote.sum_chunks, self.work, task.first, task.end, len(parts))
        task.future = self.link.submit(
            call, *parts, *self.parcels, workers=[worker], allow_other_workers=True
        )
        self._watch(group, task, task.future)
        task.worker, self.load[worker] = worker, self.load[worker] + 1
        return True

    def _watch(self, group: _Group, task: _Task | None, future: Future) -> None:
        # Without a GIL, an event made by Dask's thread would keep the future until that one wakes.
        event = group, task, future
        future.add_done_callback(lambda _: self.events.put(event))

    def _wait(self) -> int:
        """A short while, for something to finish. Return how many more items that has done."""
        try:
            group, task, future = self.events.get(timeout=connection.SECONDS_BETWEEN_LOOKS)
        except Empty:
            return 0
        self.link.check(future)
        is_cancelled = future.cancelled()
        if future is not (task or group).future:
            return 0
        if task:
            self._land(task)
        if is_cancelled:
            if group in self.groups:
                self.broken[group] = None
            return 0
        if task:
            return self._announce(task)
        for each in group.tasks:  # so that the workers can forget them
            self._land(each)
            each.future = None
        return 0

    def _fetch(self, group: _Group) -> remote.TimedSum[Total] | None:
        if group.future is None or not group.future.done():
            return None
        timed: remote.TimedSum[Total] | None = self.link.result_unless_lost(group.future)
        if timed is None:
            self.broken[group] = None
            return None
        self.broken.pop(group, None)
        for task in group.tasks:
            self._land(task)
            task.future = None
        group.future = None
        return timed

    def _land(self, task: _Task) -> None:
        if task.worker:
            self.load[task.worker] -= 1
            task.worker = None

    def _announce(self, task: _Task) -> int:
        was_announced, task.is_announced = task.is_announced, True
        return 0 if was_announced else self.parts.n_items(task.first, task.end)
