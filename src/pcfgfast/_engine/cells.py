"""A filled chart, as every backend shows it to the queries."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import Protocol

from pcfgfast._engine.spans import SpanConstraint
from pcfgfast._model.arrays import Bools, Floats, Indices

Index = Indices | int


class Filling(Enum):
    BEST = auto()  # Viterbi values of the entries that some parse may use; the rest may be -inf
    USEFUL = auto()  # inside and outside values of those entries
    COMPLETE = auto()  # inside and outside values of all entries
    PREFIX = auto()  # inside values of the entries that a longer sentence's parses may use


class Cells(Protocol):
    """Logs for spans of at least one word, by the symbols of the `Folding`.

    Symbols and positions broadcast like array indices.
    """

    n: int  # of words
    given: SpanConstraint

    def inside(self, symbols: Index, i: Index, j: Index) -> Floats: ...

    def outside(self, symbols: Index, i: Index, j: Index) -> Floats: ...

    def inside_layers(self, symbols: Indices, i: int, j: int) -> Floats:
        """[needed, symbol], as in `_kernels/sparse/constraint.pxi`. A free span has one layer."""

    def outside_layers(self, symbols: Indices, i: int, j: int) -> Floats: ...

    def rows(self) -> Iterator[tuple[Bools, Indices, Indices]]:
        """All spans (i, j), in sets, each with the symbols that may have a value there."""

    def beginning_at(self, i: int) -> Indices:
        """The symbols that may have a value over a span from i on."""
