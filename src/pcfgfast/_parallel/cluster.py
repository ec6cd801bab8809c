"""`Workers` on a Dask cluster, with the same results as `Threads`."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import starmap
from typing import Any

from pcfgfast._parallel import remote
from pcfgfast._parallel.chunks import Chunk, Item, Result, ahead, slices
from pcfgfast._parallel.connection import Client, Connection, Future
from pcfgfast._parallel.sums import Total, tree_sum
from pcfgfast._parallel.workers import Advance, Model, Step, Work

__all__ = ["Client", "Cluster"]

# Both are powers of two, so that the additions are those of one `tree_sum` over all chunks.
CHUNKS_PER_TASK = 8
# The scheduler keeps a task's items until their sum is fetched, in case a worker dies.
TASKS_PER_FETCH = 64
TASKS_PER_THREAD = 2  # in flight


class Cluster:
    def __init__(self, client: Client) -> None:
        self.connection = Connection(client)
        self.sent: dict[int, tuple[object, Future]] = {}  # the data of each step of the recipe

    def map(
        self, work: Work[Model, Item, Result], model: Model, chunks: Iterable[Chunk[Item]]
    ) -> Generator[Result, None, None]:
        for future, _ in self._finished(remote.map_chunks, work, model, chunks):
            yield from self.connection.result(future)

    def sum(
        self,
        work: Work[Model, Item, Total],
        model: Model,
        chunks: Iterable[Chunk[Item]],
        advance: Advance,
    ) -> Total | None:
        def counted() -> Iterator[Future]:
            for future, count in self._finished(remote.sum_chunks, work, model, chunks):
                advance(count)
                yield future

        add = partial(self.connection.submit, remote.add, priority=1)
        parts: Iterator[Future] = (
            tree_sum(part, add) for part in slices(counted(), TASKS_PER_FETCH)
        )
        return tree_sum(map(self.connection.result, ahead(parts, 1)), remote.add)

    def _finished(
        self,
        run: Callable[..., Any],
        work: Work[Model, Item, Any],
        model: Model,
        chunks: Iterable[Chunk[Item]],
    ) -> Iterator[tuple[Future, int]]:
        """Tasks in order, with their numbers of items. A worker gets some as soon as it joins."""
        connection, parts = self.connection, slices(chunks, CHUNKS_PER_TASK)
        connection.look_around()
        steps = list(starmap(self._send, enumerate(model.recipe())))
        flying: deque[tuple[Future, int, str | None]] = deque()
        while True:
            threads = connection.threads()
            room = TASKS_PER_THREAD * max(sum(threads.values()), 1) - len(flying)
            load = Counter(worker for future, _, worker in flying if not future.done())
            for _, part in zip(range(room), parts, strict=False):
                # Left to itself, the scheduler piles tasks on the worker that holds the model.
                worker = min(threads, key=lambda name: load[name] / threads[name], default=None)
                place = {"workers": [worker], "allow_other_workers": True} if worker else {}
                task_chunks = list(part)
                future = connection.submit(partial(run, work, task_chunks), *steps, **place)
                flying.append((future, sum(chunk.count() for chunk in task_chunks), worker))
                load[worker] += 1
            if not flying:
                return
            if connection.is_done(flying[0][0]):
                yield flying.popleft()[:2]

    def _send(self, number: int, step: Step) -> Future:
        """A task and not scattered data, so that it outlives every worker that holds it."""
        _, data = step
        if number not in self.sent or self.sent[number][0] is not data:
            self.sent[number] = data, self.connection.submit(partial(bytes, remote.parcel(step)))
        return self.sent[number][1]
