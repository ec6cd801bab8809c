"""Sums in a fixed order, so that the number of workers changes no bit of them."""

from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

Total = TypeVar("Total", bound="Summable")


class Summable(Protocol):
    def add(self: Total, other: Total) -> Total:
        """In place."""


@dataclass
class Block(Generic[Total]):
    """The sum of the chunks from `first` up to `end`, which stand for `n_items` items."""

    first: int
    end: int
    n_items: int
    total: Total


@dataclass
class PartialSum(Generic[Total]):
    """Of consecutive chunks. It adds neighbours, then neighbouring pairs, and so on.

    Which two are added depends only on their places among all chunks. So the chunks may be shared
    out in any runs, and a sum may be saved halfway.
    """

    blocks: list[Block[Total]] = field(default_factory=list)

    @property
    def end(self) -> int:
        return self.blocks[-1].end if self.blocks else 0

    @property
    def n_items(self) -> int:
        return sum(block.n_items for block in self.blocks)

    def append(self, block: Block[Total]) -> None:
        self.blocks.append(block)
        while len(self.blocks) > 1 and _are_a_pair(*self.blocks[-2:]):
            self._add_last_two()

    def total(self) -> Total | None:
        """Once all chunks are in."""
        while len(self.blocks) > 1:
            self._add_last_two()
        return self.blocks[0].total if self.blocks else None

    def _add_last_two(self) -> None:
        left, right = self.blocks[-2:]
        n_items, total = left.n_items + right.n_items, left.total.add(right.total)
        self.blocks[-2:] = [Block(left.first, right.end, n_items, total)]


def _are_a_pair(left: Block[Total], right: Block[Total]) -> bool:
    size = left.end - left.first
    return right.end - right.first == size and left.first % (2 * size) == 0
