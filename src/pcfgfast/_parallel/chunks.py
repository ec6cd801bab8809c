"""Cuts a stream into chunks. The cuts depend on the items alone, never on who does the work."""

from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice
from typing import Generic, Protocol, TypeVar

Item = TypeVar("Item")
Measured = TypeVar("Measured", contravariant=True)
Result = TypeVar("Result")

CHUNK_COST = 2e8  # some tens of milliseconds
CHUNK_ITEMS = 1024
CHUNKS_PER_SORT = 64  # results that keep their order wait for so much work, or for CHUNK_ITEMS
WINDOW_ITEMS = 4096  # of a sum


class Sizes(Protocol[Measured]):
    def cost(self, item: Measured, /) -> float: ...

    def together(self, item: Measured, /) -> int:
        """A chunk that ends with this item should have a multiple of so many."""


@dataclass(frozen=True)
class Chunk(Generic[Item]):
    items: Sequence[Item]
    repeats: list[float] | None = None  # how often each item counts, if not once
    n_read: int | None = None  # how many items of the stream it stands for

    def count(self) -> int:
        return len(self.items) if self.n_read is None else self.n_read


def slices(items: Iterable[Item], size: int) -> Iterator[Iterator[Item]]:
    """Nothing is read ahead, so each slice must be used up before the next is taken."""
    remaining = iter(items)
    return (chain([first], islice(remaining, size - 1)) for first in remaining)


def into_chunks(items: Iterable[Item], sizes: Sizes[Item]) -> Iterator[Chunk[Item]]:
    for taken, _ in _cut(((item, sizes.cost(item)) for item in items), sizes, CHUNK_COST):
        yield Chunk(taken)


def _cut(
    with_costs: Iterable[tuple[Item, float]], sizes: Sizes[Item], enough: float
) -> Iterator[tuple[list[Item], list[float]]]:
    taken: list[Item] = []
    costs: list[float] = []
    total = 0.0
    for item, cost in with_costs:
        taken.append(item)
        costs.append(cost)
        total += cost
        if len(taken) == CHUNK_ITEMS or (
            total >= enough and len(taken) % sizes.together(item) == 0
        ):
            yield taken, costs
            taken, costs, total = [], [], 0.0
    if taken:
        yield taken, costs


def _costliest_first(
    items: list[Item], costs: list[float], sizes: Sizes[Item]
) -> tuple[list[int], Iterator[list[Item]]]:
    """Their order, and their chunks' items."""
    order = sorted(range(len(items)), key=costs.__getitem__, reverse=True)
    in_order = zip(map(items.__getitem__, order), map(costs.__getitem__, order), strict=True)
    return order, (taken for taken, _ in _cut(in_order, sizes, CHUNK_COST))


def distinct_chunks(
    items: Iterable[Item],
    sizes: Sizes[Item],
    identity: Callable[[Item], Hashable],
    times: Callable[[Item], float],
) -> Iterator[Chunk[Item]]:
    """For sums, whose order is free: like items go together, and repeated ones go once."""
    for window in slices(items, WINDOW_ITEMS):
        equals: dict[Hashable, list[Item]] = {}
        for item in window:
            if times(item):
                equals.setdefault(identity(item), []).append(item)
        groups = list(equals.values())
        distinct = [group[-1] for group in groups]
        order, parts = _costliest_first(distinct, list(map(sizes.cost, distinct)), sizes)
        remaining = map(groups.__getitem__, order)
        for part in parts:
            in_part = list(islice(remaining, len(part)))
            yield Chunk(part, [sum(map(times, group)) for group in in_part], sum(map(len, in_part)))


def like_with_like(
    answer: Callable[[Iterator[Chunk[Item]]], Generator[list[Result], None, None]],
    items: Iterable[Item],
    sizes: Sizes[Item],
) -> Generator[list[Result], None, None]:
    """Sort each window of items by cost, `answer` its chunks, and put the results back in order."""
    orders: deque[list[int]] = deque()

    def chunks() -> Iterator[Chunk[Item]]:
        with_costs = ((item, sizes.cost(item)) for item in items)
        for window, costs in _cut(with_costs, sizes, CHUNKS_PER_SORT * CHUNK_COST):
            order, parts = _costliest_first(window, costs, sizes)
            orders.append(order)
            yield from map(Chunk, parts)

    results: list[Result] = []
    with closing(answer(chunks())) as parts:
        for part in parts:
            results += part
            if len(results) == len(orders[0]):
                places = sorted(range(len(results)), key=orders.popleft().__getitem__)
                yield [results[place] for place in places]
                results = []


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


def flattened(chunks: Generator[list[Result], None, None]) -> Generator[Result, None, None]:
    with closing(chunks):
        for chunk in chunks:
            yield from chunk
