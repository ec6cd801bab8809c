"""The pass for a long sentence. It gives up on one that has too many items."""

from dataclasses import dataclass

import numpy as np

from pcfgfast._compile.structure import Weighting
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.contract import Pass, Request
from pcfgfast._passes.earley import loops
from pcfgfast._passes.earley.chart import EarleyGrammar
from pcfgfast._passes.earley.layout import EarleyLayout
from pcfgfast._passes.earley.prefixes import EarleyPrefixes
from pcfgfast._passes.forward import ForwardGrammar

# Steps for each span of a chart, so that giving up wastes a small part of that chart's time.
STEPS_PER_SPAN, STEPS_PER_SPLIT, STEPS_PER_RULE = 2, 0.01, 0.02
HEAD_START = 1 / 32  # of those steps may be taken at once
# Past these the input is too ambiguous, however long it is.
STEPS_AT_FIRST, STEPS_PER_WORD_AND_RULE = 2e7, 64


@dataclass(frozen=True)
class Budget:
    """How many steps the pass may take. One costs several times a vector's entry in the rows, so it
    wins only where few items are live, and that shows within the first words.

    It counts steps and not seconds, so a result depends on neither the batch nor the machine.
    """

    n_rules: int  # of the folded grammar, without the lexical ones
    generosity: float = 1

    @property
    def linear(self) -> tuple[float, float]:
        """The steps at first, and for each word."""
        return STEPS_AT_FIRST, STEPS_PER_WORD_AND_RULE * (self.n_rules + 10)

    def allowances(self, n_words: int) -> Floats:
        """Two such pairs, both of which hold."""
        per_span = STEPS_PER_SPAN + STEPS_PER_SPLIT * n_words + STEPS_PER_RULE * self.n_rules
        per_word = per_span * n_words / 2
        pairs = [self.linear, (per_word * n_words * HEAD_START, per_word)]
        return np.array([[self.generosity * steps for steps in pair] for pair in pairs])


class EarleyPass(Pass):
    def __init__(self, weighting: Weighting, budget: Budget) -> None:
        super().__init__(weighting)
        self._budget = budget

    @cached_property
    def _for_sums(self) -> EarleyGrammar:
        layout = self.weighting.structure.layout(EarleyLayout)
        return EarleyGrammar(layout, self.weighting.summed.logs_with_links, False)

    @cached_property
    def _for_best(self) -> EarleyGrammar:
        layout = self.weighting.structure.layout(EarleyLayout)
        return EarleyGrammar(layout, self.weighting.best.logs_with_links, True)

    @cached_property
    def _forward_grammar(self) -> ForwardGrammar:
        return ForwardGrammar(self.weighting)

    def answer(self, request: Request, sentences: list[int], answers: Answers) -> None:
        g = self._for_best if answers.is_best else self._for_sums
        for s in sentences:
            request.check_wanted()
            loops.answer(g, request, s, self._budget.allowances(request.text.length(s)), answers)

    def prefix_chart(self) -> EarleyPrefixes:
        return EarleyPrefixes(self._forward_grammar, self._for_sums, *self._budget.linear)
