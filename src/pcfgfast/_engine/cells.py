"""Charts, as every backend shows them to the queries."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.spans import SpanConstraint
from pcfgfast._kernels.queries import Table
from pcfgfast._model.arrays import Floats


class Filling(Enum):
    """The first two have the entries that some parse may use. The rest of theirs may be -inf."""

    BEST = auto()  # Viterbi values
    POSTERIORS = auto()  # inside values, and outside values divided by the total
    ALL_BEST = auto()
    ALL_INSIDE = auto()
    ALL_OUTSIDE = auto()  # and all inside values

    @property
    def is_best(self) -> bool:
        return self in (Filling.BEST, Filling.ALL_BEST)

    @property
    def is_complete(self) -> bool:
        return self not in (Filling.BEST, Filling.POSTERIORS)

    @property
    def has_outside(self) -> bool:
        return self in (Filling.POSTERIORS, Filling.ALL_OUTSIDE)


@dataclass(frozen=True, eq=False)
class Cells:
    """The values of the spans of at least one word, by the symbols of the `BinaryGrammar`."""

    given: SpanConstraint
    inside: Table
    outside_if_any: Table | None = None
    beside_empty: Floats | None = None  # as in `queries/empty_spans.py`, if the backend has them

    def total(self, start: int) -> float:
        """The last layer has all the labels that a bracket over the whole sentence asks for."""
        return float(self.inside.logs([start], 0, self.inside.n)[-1, 0])

    @property
    def outside(self) -> Table:
        assert self.outside_if_any
        return self.outside_if_any


class PrefixChart(Protocol):
    """A chart that takes one word at a time. `queries/prefixes.py` has the recurrence."""

    @property
    def log_mass(self) -> float:
        """Of all finite trees."""

    @property
    def n_bytes(self) -> float: ...

    def excess(self, batch: Batch) -> float:
        """The bytes that the batch's sentence would take, once it shows that they are too many."""

    def add_word(self, word: int, batch: Batch) -> None: ...

    def keep_words(self, n: int) -> None:
        """Go back to the first n."""

    def with_word(self, word: int) -> float:
        """The log weight of the sentences that go on with this word."""

    def with_each_word(self) -> Floats: ...

    def total(self) -> float:
        """Of the words so far as a sentence."""
