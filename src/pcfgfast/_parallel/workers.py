"""What threads and a cluster have in common: they do `work(model, chunk, stop)` for each chunk."""

from collections.abc import Callable, Generator, Iterable, Sequence
from threading import Event
from typing import Any, Protocol, TypeVar

from pcfgfast._parallel.chunks import Chunk, Item, Result
from pcfgfast._parallel.sums import PartialSum, Total

Step = tuple[Callable[..., Any], object]


class Portable(Protocol):
    def recipe(self) -> Sequence[Step]:
        """How another process builds this: `make(data)`, then `make(previous result, data)`.

        A step whose data is the same object as last time is neither sent nor taken again.
        """


Model = TypeVar("Model", bound=Portable)
Work = Callable[[Model, Chunk[Item], Event | None], Result]  # `stop` is set if nobody waits for it
Advance = Callable[[int], None]  # is told of each number of finished items


class Workers(Protocol):
    def map(
        self, work: Work[Model, Item, Result], model: Model, chunks: Iterable[Chunk[Item]]
    ) -> Generator[Result, None, None]:
        """The result for each chunk, in order. Chunks are taken only a little ahead."""

    def sum(
        self,
        work: Work[Model, Item, Total],
        model: Model,
        chunks: Iterable[Chunk[Item]],
        so_far: PartialSum[Total],
        advance: Advance,
    ) -> None:
        """Append the results of the chunks that `so_far` lacks. It is whole at each `advance`.

        A cluster keeps the chunks of a `Sequence` for as long as that lives.
        """
