"""Whole charts, as every pass shows them to the queries."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Protocol

from pcfgfast._model.arrays import Floats
from pcfgfast._passes.brackets import SpanBrackets
from pcfgfast._passes.table import Table

if TYPE_CHECKING:
    from pcfgfast._passes.contract import Request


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

    brackets: SpanBrackets
    inside: Table
    outside_if_any: Table | None = None
    beside_empty: Floats | None = None  # as in `_queries/empty_spans.py`, if the pass has them

    def total(self, start: int) -> float:
        """The last layer has all the labels that a bracket over the whole sentence asks for."""
        return float(self.inside.logs([start], 0, self.inside.n)[-1, 0])

    @property
    def outside(self) -> Table:
        assert self.outside_if_any
        return self.outside_if_any


class PrefixReader(Protocol):
    """It takes a sentence one position at a time. `_queries/prefixes.py` has the recurrence."""

    def read(self, request: "Request", position: int) -> float:
        """Add a position, and return the log weight of all sentences that begin so."""

    def with_each_word(self) -> Floats:
        """What `read` would return for each word of the grammar."""

    def total(self) -> float:
        """The log weight of what has been read as a whole sentence."""


class PrefixChart(PrefixReader, Protocol):
    """One that can go on with any words, and go back."""

    @property
    def log_mass(self) -> float:
        """Of all finite trees."""

    @property
    def n_bytes(self) -> float: ...

    @property
    def is_lean(self) -> bool:
        """Whether it always takes less memory than the `Cells` of the same words."""

    @property
    def is_crowded(self) -> bool:
        """Whether the words so far have taken more than linear work, where few do."""

    def keep_words(self, n: int) -> None: ...

    def excess(self, request: "Request") -> float:
        """The bytes that the sentence would take, once it shows that they are too many."""
