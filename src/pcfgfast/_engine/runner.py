"""Runs a task on one sentence, or on many through threads or a cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from threading import Event
from typing import NamedTuple, TypeVar

from numpy.typing import DTypeLike

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.tally import Tally
from pcfgfast._model.arrays import checked_dtype
from pcfgfast._model.constraints import identity, times_of
from pcfgfast._model.errors import LimitError
from pcfgfast._model.limits import check_memory
from pcfgfast._model.sentences import Sentence, check_many, each_as_tokens, tokens_of
from pcfgfast._parallel.chunks import (
    CHUNK_COST,
    Chunk,
    Sizes,
    distinct_chunks,
    draining,
    into_chunks,
    like_with_like,
)
from pcfgfast._parallel.cluster import Client, Cluster
from pcfgfast._parallel.sums import PartialSum
from pcfgfast._parallel.threads import Threads
from pcfgfast._parallel.workers import Advance, Model, Work, Workers

Result = TypeVar("Result")
Task = Callable[[Engine, Batch], Result]

# These are quicker on sentences of like length. The others would only answer later for sorting.
_IN_BULK: tuple[object, ...] = Engine.parses, Engine.scores, Engine.refusals
CHUNK_BYTES = 16 * 2**20  # of results


class _WithResults(NamedTuple):
    sizes: Sizes[list[str]]
    bytes_per_word: int

    def cost(self, tokens: list[str]) -> float:
        share = (len(tokens) + 1) * self.bytes_per_word / CHUNK_BYTES
        return max(self.sizes.cost(tokens), share * CHUNK_COST)

    def together(self, tokens: list[str]) -> int:
        return 1


def run_one(
    engine: Engine, task: Task[list[Result]], sentence: Sentence, max_memory: float
) -> Result:
    """On its own, a sentence that is too long is an error."""
    check_memory(max_memory)
    batch = Batch(engine.lexicon, [tokens_of(sentence, engine.table)], max_memory)
    results = task(engine, batch)
    if batch.refused:
        raise LimitError(batch.reason(0))
    return results[0]


def chunks_of_sum(engine: Engine, sentences: Iterable[list[str]]) -> Iterator[Chunk[list[str]]]:
    """They depend on the grammar's rules, but not on its weights."""
    return distinct_chunks(sentences, engine.router, identity, times_of)


class Runner:
    def __init__(
        self, n_jobs: int, client: Client | None, max_memory: float, dtype: DTypeLike = "float64"
    ) -> None:
        check_memory(max_memory)
        self.dtype = checked_dtype(dtype)
        self.workers: Workers = Threads(n_jobs) if client is None else Cluster(client)
        self.max_memory = max_memory

    def map(
        self,
        engine: Engine,
        task: Task[list[Result]],
        sentences: Iterable[Sentence],
        bytes_per_word: int = 0,
    ) -> Generator[list[Result], None, None]:
        """The sentences' results in order, some at a time. The arguments are checked at once.

        Where results are large, `bytes_per_word` keeps the chunks small.
        """
        check_many(sentences)
        work = self._work(task)
        sizes = _WithResults(engine.router, bytes_per_word) if bytes_per_word else engine.router
        tokens = each_as_tokens(sentences, engine.table)
        return self.map_chunks(work, engine, sizes, tokens, sort=task in _IN_BULK)

    def map_chunks(
        self,
        work: Work[Model, list[str], list[Result]],
        model: Model,
        sizes: Sizes[list[str]],
        tokens: Iterable[list[str]],
        *,
        sort: bool,
    ) -> Generator[list[Result], None, None]:
        spread = partial(self.workers.map, work, model)

        def answer(readable: Iterator[list[str]]) -> Iterator[list[Result]]:
            if sort:
                return like_with_like(spread, readable, sizes)
            return spread(into_chunks(readable, sizes))

        return draining(answer, tokens)

    def sum(self, engine: Engine, task: Task[Tally], sentences: Iterable[Sentence]) -> Tally:
        chunks = chunks_of_sum(engine, each_as_tokens(sentences, engine.table))
        return self.sum_chunks(engine, task, chunks, PartialSum(), lambda count: None)

    def sum_chunks(
        self,
        engine: Engine,
        task: Task[Tally],
        chunks: Iterable[Chunk[list[str]]],
        so_far: PartialSum[Tally],
        advance: Advance,
    ) -> Tally:
        self.workers.sum(self._work(task), engine, chunks, so_far, advance)
        return so_far.total() or Tally()

    def _work(self, task: Task[Result]) -> Work[Engine, list[str], Result]:
        return partial(_run_chunk, task, self.max_memory, self.dtype == "float32")


def _run_chunk(
    task: Task[Result],
    max_memory: float,
    allows_float32: bool,
    engine: Engine,
    chunk: Chunk[list[str]],
    stop: Event | None,
) -> Result:
    batch = Batch(engine.lexicon, chunk.items, max_memory, stop, chunk.repeats, allows_float32)
    return task(engine, batch)
