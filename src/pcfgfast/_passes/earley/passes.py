"""The pass whose work follows the live entries. It gives up on a sentence that has too many."""

from dataclasses import replace

from pcfgfast._compile.structure import Weighting
from pcfgfast._model.arrays import Floats, ints
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.cells import Cells, Filling
from pcfgfast._passes.contract import Pass, Request
from pcfgfast._passes.earley import loops
from pcfgfast._passes.earley.budget import GAP_GENEROSITY, STEPS_FOR_CELLS, STEPS_FOR_ENTRY, Budget
from pcfgfast._passes.earley.cells import sparse_cells
from pcfgfast._passes.earley.chart import EarleyGrammar
from pcfgfast._passes.earley.layout import EarleyLayout, gap_layout
from pcfgfast._passes.earley.prefixes import EarleyPrefix, fill_table
from pcfgfast._passes.forward import ForwardGrammar, PrefixTable


class EarleyPass(Pass):
    def __init__(self, weighting: Weighting, budget: Budget) -> None:
        super().__init__(weighting)
        self._budget = budget

    @cached_property
    def _layout(self) -> EarleyLayout:
        return self.weighting.structure.layout(EarleyLayout)

    @cached_property
    def _for_sums(self) -> EarleyGrammar:
        return EarleyGrammar(self._layout, self.weighting.summed.logs_with_links, False)

    @cached_property
    def _for_best(self) -> EarleyGrammar:
        return EarleyGrammar(self._layout, self.weighting.best.logs_with_links, True)

    @cached_property
    def _with_gap(self) -> EarleyGrammar:
        layout = self.weighting.structure.layout(gap_layout)
        return EarleyGrammar(layout, self.weighting.summed.logs_with_links, False)

    def answer(self, request: Request, sentences: list[int], answers: Answers) -> None:
        g = self._for_best if answers.is_best else self._for_sums
        for s in sentences:
            request.check_wanted()
            loops.answer(g, request, s, self._budget.allowances(request.text.length(s)), answers)

    def cells(self, request: Request, filling: Filling) -> Cells | None:
        """A gap of any symbol fits nearly anywhere, so a complete outside table is never sparse."""
        if request.brackets or (filling.is_complete and filling.has_outside):
            return None
        g = self._for_best if filling.is_best else self._for_sums
        allowances = self._budget.allowances(request.text.length(0))
        if (found := loops.constituents(g, request, allowances, filling)) is None:
            return None
        weights = self.weighting.best if filling.is_best else self.weighting.summed
        return sparse_cells(weights, request, found, filling.has_outside)

    def word_gaps(self, request: Request) -> Floats | None:
        """Every position offers the twin of every tag, and a parse takes exactly one of those."""
        tags, n_symbols = self.weighting.summed.tags, len(self.weighting.structure.folding.base)
        text = request.text.with_more_terms(ints(n_symbols + tags))
        gapped = Request(text, request.max_memory, request.stop)
        budget = replace(self._budget, generosity=GAP_GENEROSITY * self._budget.generosity)
        allowances = budget.allowances(request.text.length(0))
        return loops.term_outsides(self._with_gap, gapped, allowances, len(tags))

    def total_under(self, request: Request, symbol: int) -> float | None:
        allowances = self._budget.allowances(request.text.length(0), STEPS_FOR_ENTRY)
        return loops.total(self._for_sums, request, allowances, int(self._layout.number[symbol]))

    def fill_prefixes(self, tables: list[PrefixTable]) -> None:
        for table in tables:
            table.request.check_wanted()
            allowances = self._budget.allowances(table.request.text.length(0), STEPS_FOR_CELLS)
            fill_table(self._for_sums, self.weighting.layout(ForwardGrammar), allowances, table)

    def prefix_chart(self) -> EarleyPrefix:
        forward_grammar = self.weighting.layout(ForwardGrammar)
        return EarleyPrefix(self._for_sums, forward_grammar, self._budget.linear)
