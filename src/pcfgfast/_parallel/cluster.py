"""`Workers` on a Dask cluster, with the same results as `Threads`."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Generator, Iterable, Sequence
from functools import partial
from itertools import starmap
from weakref import WeakKeyDictionary

from pcfgfast._parallel import remote
from pcfgfast._parallel.chunks import Chunk, Item, Result, slices
from pcfgfast._parallel.cluster_sum import TASKS_PER_THREAD, ClusterSum, Pace
from pcfgfast._parallel.connection import Client, Connection, Future
from pcfgfast._parallel.parts import Parts
from pcfgfast._parallel.sums import PartialSum, Total
from pcfgfast._parallel.workers import Advance, Model, Step, Work

__all__ = ["Client", "Cluster"]

CHUNKS_PER_TASK = 8  # of a map, whose results are all fetched


class Cluster:
    def __init__(self, client: Client) -> None:
        self.connection, self.pace = Connection(client), Pace()
        self.sent: dict[int, tuple[object, Future]] = {}  # the data of each step of the recipe
        self.kept: WeakKeyDictionary[object, Parts] = WeakKeyDictionary()

    def map(
        self, work: Work[Model, Item, Result], model: Model, chunks: Iterable[Chunk[Item]]
    ) -> Generator[Result, None, None]:
        """A worker gets some tasks as soon as it joins."""
        connection, parts = self.connection, slices(chunks, CHUNKS_PER_TASK)
        parcels = self._parcels(model)
        flying: deque[tuple[Future, str | None]] = deque()
        while True:
            threads = connection.threads()
            room = TASKS_PER_THREAD * max(sum(threads.values()), 1) - len(flying)
            load = Counter(worker for future, worker in flying if not future.done())
            for _, part in zip(range(room), parts, strict=False):
                # Left to itself, the scheduler piles tasks on the worker that holds the model.
                worker = min(threads, key=lambda name: load[name] / threads[name], default=None)
                place = {"workers": [worker], "allow_other_workers": True} if worker else {}
                call = partial(remote.map_chunks, work, list(part))
                flying.append((connection.submit(call, *parcels, **place), worker))
                load[worker] += 1
            if not flying:
                return
            if connection.is_done(flying[0][0]):
                yield from connection.result(flying.popleft()[0])

    def sum(
        self,
        work: Work[Model, Item, Total],
        model: Model,
        chunks: Iterable[Chunk[Item]],
        so_far: PartialSum[Total],
        advance: Advance,
    ) -> None:
        parts = Parts(self.connection)
        if isinstance(chunks, Sequence):
            parts = self.kept.setdefault(chunks, parts)
        else:
            chunks = list(chunks)
        parcels = self._parcels(model)
        ClusterSum(self.connection, work, parcels, chunks, parts, self.pace).run(so_far, advance)

    def _parcels(self, model: Model) -> list[Future]:
        self.connection.look_around()
        return list(starmap(self._send, enumerate(model.recipe())))

    def _send(self, number: int, step: Step) -> Future:
        """A task and not scattered data, so that it outlives every worker that holds it."""
        _, data = step
        if number not in self.sent or self.sent[number][0] is not data:
            self.sent[number] = data, self.connection.submit(partial(bytes, remote.parcel(step)))
        return self.sent[number][1]
