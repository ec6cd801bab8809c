"""Runs a task over many sentences, on this machine's threads."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from threading import Event
from typing import TypeVar

from pcfgfast._engine.batch import Batch, check_memory
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.tally import Chunk, Tally, distinct_chunks, tree_sum
from pcfgfast._model.sentences import Sentence
from pcfgfast._parallel.threads import count_threads, map_in_order

Result = TypeVar("Result")
Task = Callable[[Engine, Batch], Result]
Advance = Callable[[int], None]  # is told of each number of finished sentences


def run_chunk(
    engine: Engine, task: Task[Result], max_memory: float, chunk: Chunk, stop: Event | None = None
) -> Result:
    sentences, repeats = chunk
    batch = Batch(engine.table, sentences, max_memory, stop)
    batch.repeats = repeats
    return task(engine, batch)


class Threads:
    def __init__(self, n_jobs: int, max_memory: float) -> None:
        check_memory(max_memory)
        self.n_threads, self.max_memory = count_threads(n_jobs), max_memory

    def map(
        self, engine: Engine, task: Task[Result], sentences: Iterable[Sentence]
    ) -> Generator[Result, None, None]:
        """The result for each chunk, in order."""
        return engine.on_many(partial(task, engine), sentences, self.n_threads, self.max_memory)

    def sum(
        self,
        engine: Engine,
        task: Task[Tally],
        sentences: Iterable[Sentence],
        advance: Advance | None = None,
    ) -> Tally:
        def announced(totals: Iterable[Tally]) -> Iterator[Tally]:
            for total in totals:
                if advance:
                    advance(total.sentences)
                yield total

        work = partial(run_chunk, engine, task, self.max_memory)
        chunks = distinct_chunks(sentences, engine.fastest.work_per_span)
        with closing(map_in_order(work, chunks, self.n_threads)) as totals:
            return tree_sum(announced(totals), Tally.add) or Tally()
