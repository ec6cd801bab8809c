"""From the folded rules in a tree back to the user's."""

import numpy as np

from pcfgfast._compile.folded_weights import BestWeights
from pcfgfast._model.arrays import ints
from pcfgfast._model.derivation import StepRules

NO_RULE, SEVERAL = -1, -2  # as `StepRules` has them


def step_rules(weights: BestWeights) -> StepRules:
    """A step is a folded rule or a link."""
    folding, n_steps = weights.folding, weights.folding.n_rules_and_links + 1
    exits = folding.exits[:0] if folding.has_empty_rules else folding.exits
    user_rules = ints(folding.direct, folding.links.rule[exits])
    user_rules[user_rules >= len(folding.binary.table)] = NO_RULE
    n_children = ints(folding.left >= 0) + ints(folding.right >= 0)
    return StepRules(
        ints(user_rules, np.full(n_steps - len(user_rules), SEVERAL)),
        ints(n_children, np.ones(n_steps - len(n_children))),
        weights.expand,
    )
