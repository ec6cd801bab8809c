"""Chunks that stay on a cluster's workers from one sum to the next."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from typing import Any, NamedTuple

from pcfgfast._parallel.chunks import Chunk
from pcfgfast._parallel.connection import Connection, Future

CHUNKS_PER_PART = 64


class Part(NamedTuple):
    future: Future
    holder: str
    counts: list[int]  # of each chunk's items


class Parts:
    """Each is sent when a task first needs it, and again only if its worker dies.

    They are scattered data, which the scheduler keeps no copy of, and a worker can spill to disk.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._sent: dict[int, Part] = {}

    def holder(self, chunk: int) -> str | None:
        part = self._sent.get(chunk // CHUNKS_PER_PART)
        return part.holder if part else None

    def send(
        self, chunks: Sequence[Chunk[Any]], first: int, end: int, worker: str
    ) -> list[Future] | None:
        """The parts that have these chunks; or None if the worker is gone."""
        numbers = range(first // CHUNKS_PER_PART, (end - 1) // CHUNKS_PER_PART + 1)
        for number in numbers:
            if number in self._sent and self._sent[number].future.status == "finished":
                continue
            places = range(len(chunks))[number * CHUNKS_PER_PART :][:CHUNKS_PER_PART]
            content = [(place, chunks[place]) for place in places]
            if (future := self._connection.scatter(pickle.dumps(content), worker)) is None:
                return None
            self._sent[number] = Part(future, worker, [chunk.count() for _, chunk in content])
        return [self._sent[number].future for number in numbers]

    def n_items(self, first: int, end: int) -> int:
        """Of chunks that have been sent."""
        places = (divmod(chunk, CHUNKS_PER_PART) for chunk in range(first, end))
        return sum(self._sent[number].counts[place] for number, place in places)
