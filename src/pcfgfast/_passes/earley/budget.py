"""How much work the items may try, before a sentence goes to a chart of all spans.

An item's step costs several times a vector's, so they win only where few are live. That shows
within the first words. `benchmarks/thresholds.py` measures the numbers.
"""

import math
from dataclasses import dataclass

import numpy as np

from pcfgfast._model.arrays import Floats

SHORTEST = 100  # words
# Steps for each span of a chart, so that giving up wastes a small part of that chart's time.
STEPS_PER_SPAN, STEPS_PER_SPLIT, STEPS_PER_RULE = 2, 0.01, 0.02
HEAD_START = 1 / 32  # of those steps may be taken at once
# Past these the input is too ambiguous, however long it is.
STEPS_AT_FIRST, STEPS_PER_WORD_AND_RULE = 2e7, 64


@dataclass(frozen=True)
class Budget:
    n_rules: int  # of the folded grammar, without the lexical ones
    shortest: float = SHORTEST
    generosity: float = 1

    @property
    def linear(self) -> tuple[float, float]:
        """The steps at first, and for each word."""
        return STEPS_AT_FIRST, STEPS_PER_WORD_AND_RULE * (self.n_rules + 10)

    def allowances(self, n_words: int) -> Floats:
        per_span = STEPS_PER_SPAN + STEPS_PER_SPLIT * n_words + STEPS_PER_RULE * self.n_rules
        per_word = per_span * n_words / 2
        pairs = [self.linear, (per_word * n_words * HEAD_START, per_word)]
        return np.array([[self.generosity * steps for steps in pair] for pair in pairs])


NEVER = Budget(0, shortest=math.inf)
