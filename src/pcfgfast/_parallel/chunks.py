"""Cuts a stream into chunks. The cuts depend on the items alone, never on who does the work."""

from collections import Counter, deque
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

CHUNK_COST = 2e8  # some tens of milliseconds
CHUNK_ITEMS = 1000
WINDOW_ITEMS = 4096  # within these, an item that repeats is worked on once


@dataclass(frozen=True)
class Chunk(Generic[Item]):
    items: list[Item]
    repeats: list[int] | None = None  # how often each item counts, if not once

    def count(self) -> int:
        return len(self.items) if self.repeats is None else sum(self.repeats)


def slices(items: Iterable[Item], size: int) -> Iterator[Iterator[Item]]:
    """Nothing is read ahead, so each slice must be used up before the next is taken."""
    remaining = iter(items)
    return (chain([first], islice(remaining, size - 1)) for first in remaining)


def into_chunks(items: Iterable[Item], cost: Callable[[Item], float]) -> Iterator[Chunk[Item]]:
    taken: list[Item] = []
    total = 0.0
    for item in items:
        taken.append(item)
        total += cost(item)
        if total >= CHUNK_COST or len(taken) == CHUNK_ITEMS:
            yield Chunk(taken)
            taken, total = [], 0.0
    if taken:
        yield Chunk(taken)


def distinct_chunks(
    items: Iterable[Item], cost: Callable[[Item], float], identity: Callable[[Item], Hashable]
) -> Iterator[Chunk[Item]]:
    for window in slices(items, WINDOW_ITEMS):
        distinct, seen = {}, Counter[Hashable]()
        for item in window:
            key = identity(item)
            distinct[key] = item
            seen[key] += 1
        repeats = iter(seen.values())
        for chunk in into_chunks(distinct.values(), cost):
            yield Chunk(chunk.items, list(islice(repeats, len(chunk.items))))


def ahead(items: Iterable[Item], count: int) -> Iterator[Item]:
    """The items, each once `count` later ones have been taken."""
    waiting: deque[Item] = deque()
    for item in items:
        waiting.append(item)
        if len(waiting) > count:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


def draining(
    answer: Callable[[Iterator[Item]], Iterable[Result]], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """`answer(items)`. If reading the items fails, those before the error get their answers."""
    failures: list[Exception] = []

    def until_error() -> Iterator[Item]:
        try:
            yield from items
        except Exception as error:
            failures.append(error)

    yield from answer(until_error())
    if failures:
        raise failures[0]
