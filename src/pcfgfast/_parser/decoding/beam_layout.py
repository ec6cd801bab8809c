"""The base grammar, arranged for the beam search. `costs.pxd` explains costs."""

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, add_up, group_starts, ints, log
from pcfgfast._parser.decoding.first_pass import FirstPassLayout
from pcfgfast._parser.model.model import Model

NAT = 64  # these four as in `costs.pxd`
HIGHEST_COST, NO_RULE, CLOSED = 200 * NAT, 0xFFFF, 1 << 30
BLOCK = 64  # of parents, which one loop takes together


def costs_of(weights: Floats) -> NDArray[np.uint16]:
    return np.clip(-NAT * log(weights), 0, HIGHEST_COST).astype(np.uint16)


class BeamLayout:
    """`pair_costs[pair, k]` is the cost of the rule for a pair of children and `parents[k]`.
    `priors[side, category]` is that of a category's share of all left, or all right, children.
    The `steps` are grouped by their bottoms."""

    def __init__(self, model: Model, first: FirstPassLayout) -> None:
        base, n = model.base, model.base.n_categories
        binary = slice(base.first_binary, base.first_lexical)
        self.costs = costs_of(model.base_weights)
        self.pair_of, self.rule_of = first.pair_of, first.rule_of

        self.parents = np.unique(base.parent[binary])
        self.parent_numbers = np.zeros(base.n_symbols, np.int32)
        self.parent_numbers[self.parents] = np.arange(len(self.parents))
        shape = self.rule_of.shape[1], -(-len(self.parents) // BLOCK) * BLOCK
        self.pair_costs = np.full(shape, NO_RULE, np.uint16)
        pairs = self.pair_of[base.left[binary], base.right[binary]]
        self.pair_costs[pairs, self.parent_numbers[base.parent[binary]]] = self.costs[binary]

        self.priors = np.full((2, n), CLOSED, np.int32)
        counts = model.base_counts[binary]
        for side, children in enumerate([base.left[binary], base.right[binary]]):
            shares = add_up(children, counts, n)[children] / (counts.sum() or 1)
            self.priors[side, children] = costs_of(shares)

        bottoms = base.left[: base.first_binary]
        self.steps = ints(np.argsort(bottoms, kind="stable"))
        self.step_starts = group_starts(bottoms[self.steps], base.n_symbols)
