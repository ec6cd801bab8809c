"""From the folded rules in a tree back to the user's."""

from collections.abc import Sequence

import numpy as np

from pcfgfast._compile.folded_weights import BestWeights
from pcfgfast._model.arrays import ints
from pcfgfast._model.derivation import StepRules

NO_RULE, SEVERAL = -1, -2  # as `StepRules` has them


class Expansions(dict[int, tuple[list[int], int, list[int]]]):
    """For each step: the user's rules before its children, their number, and the rules after."""

    def __init__(self, weights: BestWeights) -> None:
        self.weights, folding = weights, weights.folding
        user_rules = ints(folding.direct, folding.links.rule[folding.exits])
        user_rules[user_rules >= len(folding.binary.table)] = NO_RULE
        others = np.full(folding.n_rules_and_links + 1 - len(user_rules), SEVERAL)
        self._without_empty_rules = StepRules(ints(user_rules, others))

    def __missing__(self, rule: int) -> tuple[list[int], int, list[int]]:
        folding = self.weights.folding
        before, after = self.weights.expand(rule)
        n_children = 1  # of a link
        if rule < len(folding.parent):
            n_children = int(folding.left[rule] >= 0) + int(folding.right[rule] >= 0)
        self[rule] = before, n_children, after
        return self[rule]

    def derivation(self, steps: Sequence[int]) -> list[int]:
        if not self.weights.folding.has_empty_rules:
            return self._without_empty_rules.of(steps, self)
        rules: list[int] = []
        open_nodes = 1
        postponed: list[tuple[int, list[int]]] = []
        for step in steps:
            before, n_children, after = self[step]
            rules += before
            postponed.append((open_nodes - 1, after))
            open_nodes += n_children - 1
            while postponed and postponed[-1][0] == open_nodes:
                rules += postponed.pop()[1]
        return rules
