"""How many steps the pass may take on a sentence before it leaves it to the next."""

from dataclasses import dataclass

# Steps for each span of a chart, so that giving up wastes a small part of that chart's time.
STEPS_PER_SPAN, STEPS_PER_SPLIT, STEPS_PER_RULE = 2, 0.01, 0.02
FIRST_RULES, MORE_PER_FIRST_RULE = 128, 0.03  # the rows filter out less of a small grammar
HEAD_START = 1 / 32  # of those steps may be taken at once
STEPS_FOR_CELLS = 20_000  # about the time that another pass takes to hand over any `Cells`
GAP_GENEROSITY = 10  # word gaps take the rows so much longer too
STEPS_FOR_ENTRY = 1e6  # a part of a long sentence is still far quicker than its complete table
# Past these the input is too ambiguous, however long it is.
STEPS_AT_FIRST, STEPS_PER_WORD_AND_RULE = 2e8, 64

Allowance = tuple[float, float]  # the steps at first, and for each word
Allowances = tuple[Allowance, Allowance]  # both hold


@dataclass(frozen=True)
class Budget:
    """One step costs several times a vector's entry in the rows, so the pass wins only where few
    items are live, and that shows within the first words.

    It counts steps and not seconds, so a result depends on neither the batch nor the machine.
    """

    n_rules: int  # of the folded grammar, without the lexical ones
    generosity: float = 1

    @property
    def linear(self) -> Allowance:
        per_word = STEPS_PER_WORD_AND_RULE * (self.n_rules + 10)
        return self.generosity * STEPS_AT_FIRST, self.generosity * per_word

    def allowances(self, n_words: int, spare: float = 0) -> Allowances:
        per_span = STEPS_PER_SPAN + STEPS_PER_SPLIT * n_words + STEPS_PER_RULE * self.n_rules
        per_span += MORE_PER_FIRST_RULE * min(self.n_rules, FIRST_RULES)
        per_word = self.generosity * per_span * n_words / 2
        return self.linear, (per_word * n_words * HEAD_START + spare, per_word)
