"""From the kernels' rules in a tree back to the user's."""

from collections.abc import Sequence

import numpy as np

from pcfgfast._compile.folded_weights import BestWeights
from pcfgfast._model.arrays import Ints, ints
from pcfgfast._model.derivation import StepRules


class Expansions(dict[int, tuple[list[int], int, list[int]]]):
    """For a kernel rule: the user's rules before its children, their number, the rules after."""

    def __init__(self, weights: BestWeights, source: Ints | None = None) -> None:
        """`source` has each kernel rule's folded rule or link, unless they are the same."""
        self.source, self.weights = source, weights
        folding = weights.folding
        own = ints(folding.direct, folding.links.rule[folding.exits])
        own[own >= len(folding.binary.table)] = -1
        own = ints(own, np.full(folding.n_rules_and_links + 1 - len(own), -2))
        self._without_empty_rules = StepRules(own if source is None else own[source])

    def __missing__(self, step: int) -> tuple[list[int], int, list[int]]:
        rule = step if self.source is None else int(self.source[step])
        folding = self.weights.folding
        before, after = self.weights.expand(rule)
        n_children = 1  # of a link
        if rule < len(folding.parent):
            n_children = int(folding.left[rule] >= 0) + int(folding.right[rule] >= 0)
        self[step] = before, n_children, after
        return self[step]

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


Best = tuple[float, Sequence[int]]  # a score, and the kernels' rules in its tree
