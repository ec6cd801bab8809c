"""Whole charts, as every pass shows them to the queries."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Protocol

import numpy as np

from pcfgfast._model.arrays import Floats, Indices
from pcfgfast._model.errors import LimitError
from pcfgfast._passes.brackets import SpanBrackets
from pcfgfast._passes.table import Table

if TYPE_CHECKING:
    from pcfgfast._passes.contract import Request
    from pcfgfast._passes.forward import PrefixTable


class Filling(Enum):
    """The first three have the entries that some parse may use. The rest of theirs may be -inf."""

    BEST = auto()  # Viterbi values
    POSTERIORS = auto()  # inside values, and outside values divided by the total
    PREFIX = auto()  # inside values, for parses that may have more words
    ALL_BEST = auto()
    ALL_INSIDE = auto()
    ALL_OUTSIDE = auto()  # and all inside values
    WORD_GAPS = auto()  # the same, but a tag may have its outside values only over one word

    @property
    def is_best(self) -> bool:
        return self in (Filling.BEST, Filling.ALL_BEST)

    @property
    def is_complete(self) -> bool:
        return self not in (Filling.BEST, Filling.POSTERIORS, Filling.PREFIX)

    @property
    def has_outside(self) -> bool:
        return self in (Filling.POSTERIORS, Filling.ALL_OUTSIDE, Filling.WORD_GAPS)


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

    def word_gaps(self, tags: Indices) -> Floats:
        return np.array([self.outside.logs(tags, i, i + 1)[0] for i in range(self.inside.n)])

    @property
    def outside(self) -> Table:
        assert self.outside_if_any
        return self.outside_if_any


class PrefixChart(Protocol):
    """The chart of a sentence's first words. It is immutable, and shares its parts with others."""

    @property
    def logprob(self) -> float:
        """The log weight of all sentences that begin so. At -inf, the chart is of no other use."""

    @property
    def total(self) -> float:
        """The log weight of the words as a whole sentence."""

    @property
    def n_bytes(self) -> float: ...

    def extended(self, request: "Request", table: "PrefixTable | None" = None) -> "PrefixChart":
        """With the request's words, of which there is at least one. It may raise `LimitError`.

        A chart without words can fill a table on the way.
        """

    def next_tags(self) -> Floats:
        """A row of `PrefixTable.next_tags`."""


def fill_word_by_word(no_words: PrefixChart, table: "PrefixTable") -> None:
    try:
        if table.request.text.length(0):
            no_words.extended(table.request, table)
        else:
            table.logs[1] = no_words.total
            if table.next_tags is not None:
                table.next_tags[0] = no_words.next_tags()
        table.is_filled = True
    except LimitError as error:
        table.refusal = error
