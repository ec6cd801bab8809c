"""Fresh memory costs page faults, which take as long as a parse, so small charts are kept."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, Protocol, TypeVar

LARGEST_KEPT_CHART = 64 * 2**20


class _Sized(Protocol):
    n_bytes: int


Chart = TypeVar("Chart", bound=_Sized)


class ChartPool(Generic[Chart]):
    def __init__(self, make: Callable[[], Chart]) -> None:
        self._make = make
        self._idle: list[Chart] = []

    def take(self) -> Chart:
        try:
            return self._idle.pop()
        except IndexError:
            return self._make()

    def give_back(self, chart: Chart) -> None:
        if chart.n_bytes <= LARGEST_KEPT_CHART:
            self._idle.append(chart)

    @contextmanager
    def borrow(self) -> Iterator[Chart]:
        chart = self.take()
        yield chart
        self.give_back(chart)
