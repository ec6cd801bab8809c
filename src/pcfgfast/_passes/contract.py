"""What a pass takes and gives.

In comes a `Request`: a `Text`, which has a list of (tag, weight) for each position, and any given
brackets. Out go `Answers`: scores, best trees, and the derivatives by each rule's and each
(position, tag)'s weight. A pass is exact in all that it answers, and leaves the rest unsettled.
"""

from dataclasses import dataclass, field
from threading import Event
from typing import ClassVar, NamedTuple

from pcfgfast._compile.structure import Weighting
from pcfgfast._model.arrays import Floats
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.brackets import SpanBrackets
from pcfgfast._passes.cells import Cells, Filling, PrefixChart
from pcfgfast._passes.forward import PrefixTable
from pcfgfast._passes.text import Text


class Question(NamedTuple):
    is_best: bool  # the best parse, and not the sum of all
    wants_trees: bool = False
    wants_counts: bool = False


BEST_SCORE = Question(is_best=True)
BEST_TREE = Question(is_best=True, wants_trees=True)
TOTAL = Question(is_best=False)
COUNTS = Question(is_best=False, wants_counts=True)


@dataclass(eq=False)
class Request:
    text: Text
    max_memory: float  # for one sentence's chart
    stop: Event | None = None
    brackets: dict[int, SpanBrackets] = field(default_factory=dict)  # of the sentences with any
    allows_float32: bool = False  # in sums, which may then lose digits, but no mass

    def brackets_of(self, s: int) -> SpanBrackets:
        return self.brackets.get(s) or SpanBrackets(self.text.length(s), {})

    def check_wanted(self) -> None:
        """Ctrl-C reaches only the main thread, so long work in Python asks this now and then."""
        if self.stop and self.stop.is_set():
            raise InterruptedError("the batch was abandoned")


class Pass:
    """One way to fill a chart under one weighting, from any number of threads at once.

    Making one costs nothing: it compiles its layout when it is first asked. It knows no other pass.
    """

    questions: ClassVar[tuple[Question, ...]] = BEST_SCORE, BEST_TREE, TOTAL, COUNTS

    def __init__(self, weighting: Weighting) -> None:
        self.weighting = weighting

    def obeys(self, brackets: SpanBrackets) -> bool:
        return False

    def answer(self, request: Request, sentences: list[int], answers: Answers) -> None:
        """Settle those of these sentences that it can. Each has a term at every position."""
        raise NotImplementedError

    def fill_prefixes(self, tables: list[PrefixTable]) -> None:
        """Fill those that it can. Each has at least one word."""

    # The rest is for a request of one sentence. None leaves it to the next pass.

    def cells(self, request: Request, filling: Filling) -> Cells | None:
        """The sentence has at least one word. It may raise `LimitError`."""
        return None

    def total_under(self, request: Request, symbol: int) -> float | None:
        """The log weight of the words under any symbol, where a term may be any symbol too."""
        return None

    def word_gaps(self, request: Request) -> Floats | None:
        """[position, tag]: the log outside value of each of the weights' `tags` over each word,
        also of those that the word lacks. Each row may be off by a factor of its own.

        The sentence has at least one word. It may raise `LimitError`.
        """
        return None

    def prefix_chart(self) -> PrefixChart | None:
        """The one without words."""
        return None
