"""Sums in a fixed order, so that the number of workers changes no bit of them."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Total = TypeVar("Total", bound="Summable")


class Summable(Protocol):
    def add(self: Total, other: Total) -> Total:
        """In place."""


def add_in_place(left: Total, right: Total) -> Total:
    return left.add(right)


def tree_sum(items: Iterable[Item], add: Callable[[Item, Item], Item]) -> Item | None:
    """Add neighbours, then neighbouring pairs, and so on, holding one partial sum per level.

    Summing slices of 2**k items first, and then their sums, makes the very same additions.
    """
    partial: list[Item] = []
    for count, item in enumerate(items, 1):
        while count % 2 == 0:
            item, count = add(partial.pop(), item), count // 2
        partial.append(item)
    while len(partial) > 1:
        partial[-2:] = [add(*partial[-2:])]
    return partial[0] if partial else None
