"""Derivations drawn by their share of the sentence's total."""

import operator
import random
from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from pcfgfast._compile.algebra.best import check_size
from pcfgfast._engine.queries.forest import Edges, Forest, Node
from pcfgfast._model.arrays import exp


def random_source(seed: int | None) -> random.Random:
    """Python's generator, whose `random()` sequence for a seed is fixed across versions."""
    return random.Random(None if seed is None else operator.index(seed))


class Sampler:
    def __init__(self, forest: Forest, random: Callable[[], float]) -> None:
        self._forest, self._random = forest, random
        self._choices: dict[Node, tuple[Edges, memoryview]] = {}

    def draw(self) -> list[int]:
        """The user's rules, as a leftmost derivation."""
        forest, rules = self._forest, list[int]()
        stack, n_user_rules = [forest.root], len(forest.binary.table)
        while stack:
            node = stack.pop()
            if node not in self._choices:
                edges = forest.edges(node)
                bounds = np.cumsum(exp(edges.scores - edges.scores.max()))
                self._choices[node] = edges, (bounds / bounds[-1]).data
            edges, cumulative = self._choices[node]
            edge = bisect_right(cumulative, self._random())
            rule = int(edges.rules[edge])
            rules += [rule] * (rule < n_user_rules)
            check_size(rules)
            stack += reversed(forest.children(node, rule, int(edges.splits[edge])))
        return rules
