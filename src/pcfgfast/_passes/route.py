"""Which pass gets which sentence, for every question.

A route is an ordered list of stages. Each is offered the sentences that suit it and are still
unsettled, and the last one settles all. `benchmarks/thresholds.py` measures the numbers.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pcfgfast._compile.folding import Folding
from pcfgfast._compile.structure import Structure, Weighting
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.cells import Cells, Filling, PrefixChart, fill_word_by_word
from pcfgfast._passes.contract import Pass, Question, Request
from pcfgfast._passes.dense.layout import DenseLayout, DenseSymbols
from pcfgfast._passes.earley.budget import Budget
from pcfgfast._passes.earley.passes import EarleyPass
from pcfgfast._passes.forward import PrefixTable
from pcfgfast._passes.lanes.passes import BoundLanes, FloatLanes, SumLanes
from pcfgfast._passes.rows.passes import BoundRows, RowPass
from pcfgfast._passes.simd import BOUND_LANES, DOUBLE_LANES, FLOAT_LANES

# Near these, the dense pass and the sparse ones are about equally fast.
FEWEST_PHRASES, FEWEST_FULL_RULES = 6, 2000  # either will do: few phrases may have many tags
SMALLEST_SHARE = 0.1  # of all the binary rules that the symbols could have
SMALLEST_LEXICAL_SHARE = 0.05

SHORTEST_FOR_EARLEY = 100  # words
# With fewer rules a chart of all spans is cheap, and with more, giving up is not.
RULES_FOR_SHORTER, SHORTER_FOR_EARLEY = range(50, 2000), 40

FEWEST_RULES_FOR_BOUNDS = 150
NATS_PER_WORD = 4  # that the 16 bits of a bound hold, for the longest sentence of a stage
BOUND_LENGTHS = 0, 128, 160, 200, 256, 320  # beyond, the near ties are too many

FEWEST_RULES_FOR_SUM_LANES = 20
# Below this, as in a treebank's own long rules, the sentences of a pack share too little.
FEWEST_RULES_PER_SYMBOL = 2.5


class Stage(NamedTuple):
    make_pass: Callable[[Weighting], Pass]
    shortest: float = 1  # words
    longest: float = math.inf
    fewest: float = 1  # sentences
    together: int = 1  # sentences that it works on at once
    in_float32: bool = False  # so only for a request that allows that


class Route(NamedTuple):
    stages: Sequence[Stage]
    span_cost: float  # roughly the operations for one span, by which a corpus is cut into chunks
    recognizes_by_sums: bool = False  # which are quicker than best scores, and cannot diverge


ROWS = Stage(RowPass)


def earley(n_rules: int, shortest: float | None = None, generosity: float = 1) -> Stage:
    if shortest is None:
        shortest = SHORTER_FOR_EARLEY if n_rules in RULES_FOR_SHORTER else SHORTEST_FOR_EARLEY
    return Stage(partial(EarleyPass, budget=Budget(n_rules, generosity)), shortest)


def bound_rows() -> list[Stage]:
    return [
        Stage(partial(BoundRows, units=_units(longest), longest=longest), shorter + 1, longest)
        for shorter, longest in pairwise(BOUND_LENGTHS)
    ]


def bound_lanes(fewest: float = 3, longest: int = 96) -> Stage:
    """It has the units of the first of `bound_rows`, so that both find the same tree in a tie."""
    make_pass = partial(BoundLanes, fewest=fewest, units=_units(BOUND_LENGTHS[1]), longest=longest)
    return Stage(make_pass, 1, longest, fewest, BOUND_LANES)


def sum_lanes(fewest: float = 2, longest: int = 64) -> Stage:
    return Stage(partial(SumLanes, fewest=fewest), 1, longest, fewest, DOUBLE_LANES)


def float_lanes(fewest: float = 3, longest: int = 64, longest_total: int = 15) -> Stage:
    make_pass = partial(FloatLanes, fewest=fewest, longest_total=longest_total)
    return Stage(make_pass, 1, longest, fewest, FLOAT_LANES, in_float32=True)


def dense() -> Stage:
    from pcfgfast._passes.dense.passes import DensePass  # which loads BLAS, and that is slow

    return Stage(DensePass)


def _units(longest: int) -> float:
    return 2**16 / (NATS_PER_WORD * longest)


def choose_route(structure: Structure) -> Route:
    return dense_route(structure) if _has_most_rules(structure) else sparse_route(structure.folding)


def sparse_route(folding: Folding) -> Route:
    n_rules = folding.n_inner_rules
    is_thin = n_rules < FEWEST_RULES_PER_SYMBOL * folding.n_symbols
    stages = [earley(n_rules)]
    if n_rules >= FEWEST_RULES_FOR_SUM_LANES and not is_thin:
        stages += [float_lanes(), sum_lanes()]
    # The plain pass may break ties otherwise than the search. So that a tree does not depend on its
    # batch, bounds are used in both the lanes and the rows, or in neither.
    if n_rules >= FEWEST_RULES_FOR_BOUNDS:
        stages += [bound_lanes(fewest=8, longest=30) if is_thin else bound_lanes(), *bound_rows()]
    return Route([*stages, ROWS], span_cost=n_rules)


def dense_route(structure: Structure) -> Route:
    """The rows get the brackets that the dense pass cannot obey."""
    layout = structure.layout(DenseLayout)
    # Where two phrases can meet, a full grammar is as ambiguous as can be.
    first = [earley(structure.folding.n_inner_rules)] if layout.is_linear else []
    # The cost makes chunks of about 100 sentences, beside which an array of counts costs little.
    return Route([*first, dense(), ROWS], 4000, recognizes_by_sums=not layout.has_inner_links)


def _has_most_rules(structure: Structure) -> bool:
    """Unary, empty and long rules count by the symbols that they add to the dense arrays."""
    binary, symbols = structure.folding.binary, structure.layout(DenseSymbols)
    n_phrases, n_symbols = len(symbols.phrases), binary.n_symbols - (symbols.root is not None)
    n_lexical = len(symbols.tags) * len(binary.table.terminals)
    n_binary = np.count_nonzero(binary.right >= 0)
    return bool(
        (n_phrases >= FEWEST_PHRASES or n_binary >= FEWEST_FULL_RULES)
        and n_binary >= SMALLEST_SHARE * n_phrases * n_symbols**2
        and np.count_nonzero(binary.word >= 0) >= SMALLEST_LEXICAL_SHARE * n_lexical
    )


class Router:
    """Asks the passes of a route in turn, under one weighting."""

    def __init__(self, weighting: Weighting, route: Route) -> None:
        self.weighting, self.route = weighting, route
        self.passes = [stage.make_pass(weighting) for stage in route.stages]
        self._span_cost = route.span_cost
        self._togethers = sorted(((s.together, s.longest) for s in route.stages), reverse=True)

    @cached_property
    def unweighted(self) -> "Router":
        return Router(self.weighting.unweighted(), self.route)

    def cost(self, tokens: list[str]) -> float:
        n = len(tokens)
        return n * n * (self._span_cost + n)

    def together(self, tokens: list[str]) -> int:
        """A chunk of such sentences gets a multiple of so many."""
        for together, longest in self._togethers:
            if len(tokens) <= longest:
                return together
        return 1

    def answer(self, question: Question, request: Request, answers: Answers) -> None:
        """Settle every sentence. One whose chart would pass the memory limit is refused."""
        brackets = request.brackets
        for stage, candidate in zip(self.route.stages, self.passes, strict=True):
            if question not in candidate.questions or stage.in_float32 > request.allows_float32:
                continue
            sentences = answers.unsettled(stage.shortest, stage.longest)
            if brackets:
                sentences = [
                    s for s in sentences if s not in brackets or candidate.obeys(brackets[s])
                ]
            if len(sentences) >= stage.fewest:
                candidate.answer(request, sentences, answers)

    def cells(self, request: Request, filling: Filling) -> Cells:
        offers = (candidate.cells(request, filling) for candidate in self._suited_to(request))
        return next(filter(None, offers))

    def word_gaps(self, request: Request) -> Floats:
        offers = (candidate.word_gaps(request) for candidate in self._suited_to(request))
        return next(gaps for gaps in offers if gaps is not None)

    def total_under(self, request: Request, symbol: int) -> float | None:
        offers = (candidate.total_under(request, symbol) for candidate in self.passes)
        return next((total for total in offers if total is not None), None)

    def fill_prefixes(self, tables: list[PrefixTable]) -> None:
        """Fill or refuse each. Every stage is asked, whatever the length.

        What they all leave goes word by word, which is slower, but may take less memory.
        """
        for table in tables:
            table.logs[0] = self.prefix_chart.logprob
        for candidate in self.passes:
            tables = [table for table in tables if not (table.is_filled or table.refusal)]
            if with_words := [table for table in tables if table.request.text.length(0)]:
                candidate.fill_prefixes(with_words)
        for table in tables:
            if not (table.is_filled or table.refusal):
                fill_word_by_word(self.prefix_chart, table)

    @cached_property
    def prefix_chart(self) -> PrefixChart:
        return next(filter(None, (candidate.prefix_chart() for candidate in self.passes)))

    def _suited_to(self, request: Request) -> Iterator[Pass]:
        n = request.text.length(0)
        for stage, candidate in zip(self.route.stages, self.passes, strict=True):
            if stage.shortest <= n <= stage.longest:
                yield candidate


def usual_router(weighting: Weighting) -> Router:
    return Router(weighting, choose_route(weighting.structure))
