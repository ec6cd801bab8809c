"""Charts, as every backend shows them to the queries."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from pcfgfast._engine.batch import Batch
from pcfgfast._kernels.queries import Table
from pcfgfast._model.arrays import Floats
from pcfgfast._passes.brackets import SpanConstraint


class Filling(Enum):
    """The first three have the entries that some parse may use. The rest of theirs may be -inf."""

    BEST = auto()  # Viterbi values
    POSTERIORS = auto()  # inside values, and outside values divided by the total
    PREFIX = auto()  # inside values, for parses that may have more words
    ALL_BEST = auto()
    ALL_INSIDE = auto()
    ALL_OUTSIDE = auto()  # and all inside values

    @property
    def is_best(self) -> bool:
        return self in (Filling.BEST, Filling.ALL_BEST)

    @property
    def is_complete(self) -> bool:
        return self in (Filling.ALL_BEST, Filling.ALL_INSIDE, Filling.ALL_OUTSIDE)

    @property
    def has_outside(self) -> bool:
        return self in (Filling.POSTERIORS, Filling.ALL_OUTSIDE)


@dataclass(frozen=True, eq=False)
class Cells:
    """The values of the spans of at least one word, by the symbols of the `BinaryGrammar`.

    The tables' memory may be used again once this object is gone.
    """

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


class Reader(Protocol):
    """It takes a sentence one word at a time. `queries/prefixes.py` has the recurrence."""

    def add_word(self, word: int, batch: Batch) -> None: ...

    def with_word(self, word: int) -> float:
        """The log weight of the sentences that go on with this word."""

    def with_each_word(self) -> Floats: ...

    def total(self) -> float:
        """Of the batch's words as a sentence, once it has them all."""


class PrefixChart(Reader, Protocol):
    """One that can go on with any words, and go back."""

    @property
    def log_mass(self) -> float:
        """Of all finite trees."""

    @property
    def n_bytes(self) -> float: ...

    def keep_words(self, n: int) -> None: ...

    def excess(self, batch: Batch) -> float:
        """The bytes that the batch's sentence would take, once it shows that they are too many."""

    def leaner(self, batch: Batch) -> Reader | None:
        """One for that sentence alone, in less memory. It may raise `LimitError`."""
