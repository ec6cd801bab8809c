"""The passes for any sentence: on its own, row by row, with vectors over the end positions."""

from array import array
from contextlib import suppress
from weakref import finalize

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._model.arrays import Floats, Ints, absent, ints
from pcfgfast._model.caching import cached_property
from pcfgfast._model.errors import LimitError
from pcfgfast._model.limits import too_big
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.brackets import SpanBrackets
from pcfgfast._passes.cells import Cells, Filling
from pcfgfast._passes.contract import BEST_TREE, Pass, Request
from pcfgfast._passes.forward import ForwardGrammar, PrefixTable, read_cells
from pcfgfast._passes.pool import WorkspacePool
from pcfgfast._passes.rows import loops
from pcfgfast._passes.rows.chart import RowChart, RowGrammar
from pcfgfast._passes.rows.layout import RowLayout
from pcfgfast._passes.rows.search import Search
from pcfgfast._passes.table import Table

_charts = WorkspacePool(RowChart)
# These are held for as long as their cells, of which a caller may keep any number.
_charts_for_cells = WorkspacePool(RowChart, most_idle=4, largest=32 * 2**20)


class RowPass(Pass):
    """In float64. It leaves no sentence unsettled."""

    @cached_property
    def _layout(self) -> RowLayout:
        return self.weighting.structure.layout(RowLayout)

    @cached_property
    def _for_sums(self) -> RowGrammar:
        return RowGrammar(self._layout, self.weighting.summed.logs_with_links)

    @cached_property
    def _for_best(self) -> RowGrammar:
        return RowGrammar(self._layout, self.weighting.best.logs_with_links)

    def obeys(self, brackets: SpanBrackets) -> bool:
        return True

    def answer(self, request: Request, sentences: list[int], answers: Answers) -> None:
        g = self._for_best if answers.is_best else self._for_sums
        with _charts.borrow() as chart:
            loops.answer(g, chart, request, array("i", sentences), answers)

    def fill_prefixes(self, tables: list[PrefixTable]) -> None:
        for table in tables:
            table.request.check_wanted()
            with suppress(LimitError):
                cells = self.cells(table.request, Filling.PREFIX)
                read_cells(self.weighting.layout(ForwardGrammar), cells.inside, table)

    def word_gaps(self, request: Request) -> Floats:
        return self.cells(request, Filling.WORD_GAPS).word_gaps(self.weighting.summed.tags)

    def cells(self, request: Request, filling: Filling) -> Cells:
        chart = _charts_for_cells.take()
        cells = self._filled(chart, request, filling)
        finalize(cells, _charts_for_cells.give_back, chart).atexit = False
        return cells

    def _filled(self, chart: RowChart, request: Request, filling: Filling) -> Cells:
        mirrored, base, brackets = self._layout.mirrored, self._layout.base, request.brackets_of(0)
        filled = loops.fill_chart(
            self._for_best if filling.is_best else self._for_sums,
            chart,
            request,
            filling.is_best,
            filling.has_outside,
            # A mirrored grammar's filter looks at the word after a span, which a prefix lacks.
            filling.is_complete or (filling is Filling.PREFIX and mirrored),
            filling is Filling.WORD_GAPS,
        )
        if isinstance(filled, float):
            raise LimitError(too_big(brackets.n_words, filled, request.max_memory))
        below, above, word_scales = filled
        scales = None
        if word_scales is not None:
            scales = np.cumsum([0, *(word_scales[::-1] if mirrored else word_scales)])
        symbols = ints(np.arange(len(base)))
        inside = Table(below, symbols, brackets, mirrored=mirrored, scales=scales)
        if above is None:
            return Cells(brackets, inside)
        outside = Table(
            above,
            base,  # each node on a unary cycle, not just the topmost, is a place where it can begin
            brackets,
            is_outside=True,
            mirrored=mirrored,
            scales=None if scales is None else -scales,
            offset=scales[-1] if scales is not None and filling.is_complete else 0,
        )
        return Cells(brackets, inside, outside)


class BoundRows(Pass):
    """The quick way to best trees: a chart of 16-bit upper bounds, then an exact search in it.

    A nat is so many `units`, and no sentence has more than `longest` words.
    """

    questions = (BEST_TREE,)

    def __init__(self, weighting: Weighting, units: float, longest: int) -> None:
        super().__init__(weighting)
        self._units, self._longest = units, longest

    @cached_property
    def _searched(self) -> tuple[RowGrammar, Ints, Ints]:
        """The chart has an entry for each symbol, and no pairs."""
        layout = self.weighting.structure.layout(RowLayout)
        g = RowGrammar(layout, self.weighting.best.logs_with_links, self._units)
        return g, ints(np.arange(layout.n_symbols)), absent(len(layout.parent))

    def answer(self, request: Request, sentences: list[int], answers: Answers) -> None:
        if self._searched[0].weights.has_bounds:
            search = Search(*self._searched, self._longest)
            with _charts.borrow() as chart:
                loops.search_bounds(search, chart, request, array("i", sentences), answers)
