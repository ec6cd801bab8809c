"""Grammars that go a chosen way, whatever the thresholds say, and tell which passes they took."""

import math
from collections import Counter
from functools import partial

from pcfgfast._passes import route
from pcfgfast._passes.earley.budget import Budget
from pcfgfast._passes.earley.passes import EarleyPass
from pcfgfast._passes.route import ROWS, Route, Router, Stage


class OnlyPrefixCharts(EarleyPass):
    """A route needs some pass that goes word by word."""

    def fill_prefixes(self, tables):
        pass


ONLY_PREFIXES = Stage(partial(OnlyPrefixCharts, budget=Budget(0)), shortest=math.inf)
ROUTES = {
    "rows": lambda: [ONLY_PREFIXES],
    "bounds": lambda: [ONLY_PREFIXES, *route.bound_rows()],
    "lanes": lambda: [
        ONLY_PREFIXES,
        route.float_lanes(1, 500, 500),
        route.sum_lanes(1, 500),
        route.bound_lanes(1, 128),
        *route.bound_rows(),
    ],
    "earley": lambda: [route.earley(0, shortest=1, generosity=1e6)],
    "dense": lambda: [route.dense()],
}
# The pass that each of those is there to test, for the best tree and for sums.
BEST_PASS = dict(
    zip(ROUTES, ["RowPass", "BoundRows", "BoundLanes", "EarleyPass", "DensePass"], strict=True)
)
SUM_PASS = {name: BEST_PASS[name] for name in ("rows", "earley", "dense")} | {"lanes": "SumLanes"}


class Witness(Router):
    """It notes (the pass, the sentence) for what is `offered` and `settled`, and the pass of each
    of the `charts` and word `gaps`, and of the `tables` of prefixes."""

    def __init__(self, weighting, way):
        super().__init__(weighting, way)
        self.offered, self.settled, self.charts = [], [], []
        self.gaps, self.tables = [], []
        for watched in self.passes:
            self._watch(watched, type(watched).__name__)

    def _watch(self, watched, name):
        answer, cells, fill_prefixes = watched.answer, watched.cells, watched.fill_prefixes

        def watched_answer(request, sentences, answers):
            self.offered += [(name, s) for s in sentences]
            answer(request, sentences, answers)
            self.settled += [(name, s) for s in sorted({*sentences} - {*answers.unsettled()})]

        def watched_cells(request, filling):
            if filled := cells(request, filling):
                self.charts.append(name)
            return filled

        def watched_gaps(request, word_gaps=watched.word_gaps):
            if (gaps := word_gaps(request)) is not None:
                self.gaps.append(name)
            return gaps

        def watched_prefixes(tables):
            fill_prefixes(tables)
            self.tables += [name for table in tables if table.is_filled]

        watched.answer, watched.cells = watched_answer, watched_cells
        watched.fill_prefixes, watched.word_gaps = watched_prefixes, watched_gaps


def on_route(name, g):
    """A twin of the grammar. With None for a name, it has the route that the grammar has."""
    twin = g.with_weights(g.weights)
    way = g._engine.router.route if name is None else Route([*ROUTES[name](), ROWS], 4000)
    twin._engine.router = Witness(twin._engine.weighting, way)
    return twin


def passes_of(twin):
    """How many sentences each pass has settled since this was last asked."""
    settled, twin._engine.router.settled = twin._engine.router.settled, []
    return Counter(name for name, _ in settled)


def is_dense(g):
    return "DensePass" in [type(each).__name__ for each in g._engine.router.passes]
