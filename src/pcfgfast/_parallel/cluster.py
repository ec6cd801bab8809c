"""Runs a task over many sentences on a Dask cluster, with the same results as `Threads`."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import lru_cache, partial
from itertools import cycle
from threading import Lock
from typing import Any, Generic, TypeAlias, TypeVar

from pcfgfast._engine.batch import check_memory, into_chunks
from pcfgfast._engine.engine import Engine, Structure
from pcfgfast._engine.runner import Advance, Result, Task, Threads, run_chunk
from pcfgfast._engine.tally import Chunk, Tally, distinct_chunks, groups, tree_sum
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.extras import require
from pcfgfast._model.sentences import Sentence, check_many
from pcfgfast._model.table import RuleTable

Value = TypeVar("Value")
# These stand for the classes of `distributed`, which is optional and slow to import.
Client: TypeAlias = Any
Future: TypeAlias = Any

# Both are powers of two, so that the additions are those of one `tree_sum` over all chunks.
CHUNKS_PER_TASK = 8
# The scheduler keeps a task's sentences until their sum is fetched, in case a worker dies.
TASKS_PER_FETCH = 64


def runner_for(client: Client | None, n_jobs: int, max_memory: float) -> Threads | Cluster:
    return Threads(n_jobs, max_memory) if client is None else Cluster(client, max_memory)


class Cluster:
    def __init__(self, client: Client, max_memory: float) -> None:
        self.dask = require("distributed", extra="dask")
        if not isinstance(client, self.dask.Client):
            raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
        check_memory(max_memory)
        self.client, self.max_memory = client, max_memory
        self.shared: dict[str, tuple[object, Future]] = {}

    def map(
        self, engine: Engine, task: Task[Result], sentences: Iterable[Sentence]
    ) -> Generator[Result, None, None]:
        """The result for each chunk, in order."""
        check_many(sentences)
        failures: list[Exception] = []

        def chunks() -> Iterator[Chunk]:
            try:
                yield from ((c, None) for c in into_chunks(sentences, engine.fastest.work_per_span))
            except Exception as error:  # what was read before it still gets its answers
                failures.append(error)

        def results() -> Generator[Result, None, None]:
            with self._plain_errors():
                tasks, window = self._submit(_map, engine, task, chunks())
                for future, _ in _ahead(tasks, window):
                    yield from future.result()
            if failures:
                raise failures[0]

        return results()

    def sum(
        self,
        engine: Engine,
        task: Task[Tally],
        sentences: Iterable[Sentence],
        advance: Advance | None = None,
    ) -> Tally:
        def finished() -> Iterator[Future]:
            for future, n_sentences in _ahead(tasks, window):
                self.dask.wait(future)
                if advance:
                    advance(n_sentences)
                yield future

        with self._plain_errors():
            chunks = distinct_chunks(sentences, engine.fastest.work_per_span)
            tasks, window = self._submit(_sum, engine, task, chunks)
            add = partial(self.client.submit, _add, pure=False, priority=1)
            parts: Iterator[Future] = (
                tree_sum(part, add) for part in groups(finished(), TASKS_PER_FETCH)
            )
            return tree_sum((part.result() for part in _ahead(parts, 1)), _add) or Tally()

    def _submit(
        self, work: Callable[..., Any], engine: Engine, task: Task[Any], chunks: Iterable[Chunk]
    ) -> tuple[Iterator[tuple[Future, int]], int]:
        """Tasks, sent as they are taken, with their sizes; and how many to keep in flight."""
        grammar = self._share("rules", engine.table), self._share("weights", engine.weights)
        threads = [[name] for name, count in self.client.nthreads().items() for _ in range(count)]

        def tasks() -> Iterator[tuple[Future, int]]:
            # Left to itself, the scheduler piles tasks on the worker that holds the grammar.
            for group, worker in zip(groups(chunks, CHUNKS_PER_TASK), cycle(threads or [[]])):
                own = list(group)
                place = {"workers": worker, "allow_other_workers": True} if worker else {}
                future = self.client.submit(
                    work, *grammar, task, self.max_memory, _Parcel(own), pure=False, **place
                )
                yield future, sum(sum(repeats or ()) for _, repeats in own)

        return tasks(), 2 * max(len(threads), 1)

    def _share(self, role: str, value: object) -> Future:
        """A task and not scattered data, so that it outlives every worker that holds it."""
        if role not in self.shared or self.shared[role][0] is not value:
            config = require("dask.config", extra="dask")
            with config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
                self.shared[role] = value, self.client.submit(_hold, _Parcel(value), pure=False)
        return self.shared[role][1]

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        try:
            yield
        except (self.dask.KilledWorker, self.dask.comm.CommClosedError, CancelledError) as error:
            raise PcfgError(f"the cluster could not finish the work: {error}") from error


def _ahead(items: Iterable[Value], count: int) -> Iterator[Value]:
    """The items, each once `count` later ones have been taken."""
    waiting: deque[Value] = deque()
    for item in items:
        waiting.append(item)
        if len(waiting) > count:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


class _Parcel(Generic[Value]):
    """Dask rebuilds the lists in a task's arguments, but leaves this alone. Copies are equal."""

    def __init__(self, value: Value) -> None:
        self.value, self.name = value, os.urandom(16)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Parcel) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)


# The rest runs on the workers.

_compiling = Lock()


@lru_cache(maxsize=2)
def _structure(rules: _Parcel[RuleTable]) -> Structure:
    return Structure(rules.value)


@lru_cache(maxsize=2)
def _engine(rules: _Parcel[RuleTable], weights: _Parcel[Floats]) -> Engine:
    engine = Engine(_structure(rules), weights.value)
    _ = engine.fastest  # compiled here, under the lock
    return engine


def _hold(parcel: _Parcel[Value]) -> _Parcel[Value]:
    return parcel


def _map(
    rules: _Parcel[RuleTable],
    weights: _Parcel[Floats],
    task: Task[Result],
    max_memory: float,
    chunks: _Parcel[list[Chunk]],
) -> list[Result]:
    with _compiling:
        engine = _engine(rules, weights)
    return [run_chunk(engine, task, max_memory, chunk) for chunk in chunks.value]


def _sum(*arguments: Any) -> Tally | None:
    return tree_sum(_map(*arguments), Tally.add)


def _add(left: Tally, right: Tally) -> Tally:
    """Not in place: Dask may need the parts again."""
    return deepcopy(left).add(right)
