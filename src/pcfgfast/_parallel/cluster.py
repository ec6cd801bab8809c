"""`Workers` on a Dask cluster, with the same results as `Threads`."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import lru_cache, partial
from itertools import cycle, starmap
from threading import Lock
from typing import Any, Generic, TypeAlias, TypeVar

from pcfgfast._model.errors import PcfgError
from pcfgfast._model.extras import require
from pcfgfast._parallel.chunks import Chunk, Item, Result, ahead, slices
from pcfgfast._parallel.sums import Total, add_in_place, tree_sum
from pcfgfast._parallel.workers import Advance, Model, Step, Work

Value = TypeVar("Value")
# These stand for the classes of `distributed`, which is optional and slow to import.
Client: TypeAlias = Any
Future: TypeAlias = Any

# Both are powers of two, so that the additions are those of one `tree_sum` over all chunks.
CHUNKS_PER_TASK = 8
# The scheduler keeps a task's items until their sum is fetched, in case a worker dies.
TASKS_PER_FETCH = 64


class Cluster:
    def __init__(self, client: Client) -> None:
        self.dask = require("distributed", extra="dask")
        if not isinstance(client, self.dask.Client):
            raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
        self.client = client
        self.sent: dict[int, tuple[object, Future]] = {}  # the data of each step of the recipe

    def map(
        self, work: Work[Model, Item, Result], model: Model, chunks: Iterable[Chunk[Item]]
    ) -> Generator[Result, None, None]:
        with self._plain_errors():
            for future, _ in self._submit(_map, work, model, chunks):
                yield from future.result()

    def sum(
        self,
        work: Work[Model, Item, Total],
        model: Model,
        chunks: Iterable[Chunk[Item]],
        advance: Advance,
    ) -> Total | None:
        def finished() -> Iterator[Future]:
            for future, count in self._submit(_sum, work, model, chunks):
                self.dask.wait(future)
                advance(count)
                yield future

        with self._plain_errors():
            add = partial(self.client.submit, _add, pure=False, priority=1)
            parts: Iterator[Future] = (
                tree_sum(part, add) for part in slices(finished(), TASKS_PER_FETCH)
            )
            return tree_sum((part.result() for part in ahead(parts, 1)), _add)

    def _submit(
        self,
        run: Callable[..., Any],
        work: Work[Model, Item, Any],
        model: Model,
        chunks: Iterable[Chunk[Item]],
    ) -> Iterator[tuple[Future, int]]:
        """Tasks with their numbers of items. Two for each thread are kept in flight."""
        steps = list(starmap(self._send, enumerate(model.recipe())))
        threads = [[name] for name, count in self.client.nthreads().items() for _ in range(count)]

        def tasks() -> Iterator[tuple[Future, int]]:
            # Left to itself, the scheduler piles tasks on the worker that holds the model.
            for part, worker in zip(slices(chunks, CHUNKS_PER_TASK), cycle(threads or [[]])):
                own = list(part)
                place = {"workers": worker, "allow_other_workers": True} if worker else {}
                future = self.client.submit(run, work, _Parcel(own), *steps, pure=False, **place)
                yield future, sum(chunk.count() for chunk in own)

        return ahead(tasks(), 2 * max(len(threads), 1))

    def _send(self, number: int, step: Step) -> Future:
        """A task and not scattered data, so that it outlives every worker that holds it."""
        _, data = step
        if number not in self.sent or self.sent[number][0] is not data:
            config = require("dask.config", extra="dask")
            with config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
                self.sent[number] = data, self.client.submit(_hold, _Parcel(step), pure=False)
        return self.sent[number][1]

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        try:
            yield
        except (self.dask.KilledWorker, self.dask.comm.CommClosedError, CancelledError) as error:
            raise PcfgError(f"the cluster could not finish the work: {error}") from error


class _Parcel(Generic[Value]):
    """Dask rebuilds the lists in a task's arguments, but leaves this alone. Copies are equal."""

    def __init__(self, value: Value) -> None:
        self.value, self.name = value, os.urandom(16)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Parcel) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)


# The rest runs on the workers.

_building = Lock()


@lru_cache(maxsize=4)
def _built(*steps: _Parcel[Step]) -> Any:
    make, data = steps[-1].value
    return make(_built(*steps[:-1]), data) if len(steps) > 1 else make(data)


def _hold(parcel: _Parcel[Value]) -> _Parcel[Value]:
    return parcel


def _map(
    work: Work[Any, Item, Result], chunks: _Parcel[list[Chunk[Item]]], *steps: _Parcel[Step]
) -> list[Result]:
    with _building:
        model = _built(*steps)
    return [work(model, chunk, None) for chunk in chunks.value]


def _sum(*arguments: Any) -> Any:
    return tree_sum(_map(*arguments), add_in_place)


def _add(left: Total, right: Total) -> Total:
    """Not in place: Dask may need the parts again."""
    return deepcopy(left).add(right)
