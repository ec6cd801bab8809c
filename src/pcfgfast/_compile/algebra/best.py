"""The best tree of each symbol."""

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._model.arrays import Floats, Ints, largest
from pcfgfast._model.errors import LimitError

# A cycle that gains less than this, in logs, weighs one and was only rounded up.
ROUNDING = 1e-13
MAX_TREE_RULES = 1_000_000


def best_trees(equations: Equations) -> tuple[Floats, Ints]:
    """Each symbol's best log weight, and the rule at the top of that tree.

    The weight is +inf where weights above one make every tree worse than a larger one.
    """
    best, choice = equations.knuth[0].copy(), equations.knuth[1].copy()
    n = equations.n_symbols
    # Knuth's order is only right for weights up to one. Beyond, improve until nothing does.
    while equations.log_weights.max(initial=0) > 0:
        terms = equations.terms(best)
        top = largest(equations.parent, terms, n)
        finite = np.isfinite(best)
        margin = ROUNDING * (1 + np.abs(np.where(finite, best, 0)))
        improves = finite & (top > best + margin)
        if not improves.any():
            break
        rules = np.flatnonzero(improves[equations.parent] & (terms == top[equations.parent]))
        best[improves], choice[equations.parent[rules]] = top[improves], rules
        _, gains_on_a_cycle = graphs.components(n, *equations.only(choice[choice >= 0]).edges)
        if gains_on_a_cycle.any():
            best[equations.only(equations.usable).above(gains_on_a_cycle)] = np.inf
    return best, choice


def unfold(equations: Equations, choice: Ints, symbol: int, n_user_rules: int) -> list[int]:
    """The user's rules in the tree that `choice` gives a symbol, as a leftmost derivation."""
    rules: list[int] = []
    stack = [symbol]
    while stack:
        rule = int(choice[stack.pop()])
        if rule < n_user_rules:
            rules.append(rule)
        check_size(rules)
        stack += [child for child in (equations.right[rule], equations.left[rule]) if child >= 0]
    return rules


def check_size(rules: list[int]) -> None:
    if len(rules) > MAX_TREE_RULES:  # A -> B B, B -> C C, ... doubles it with every rule
        raise LimitError(f"the tree has more than {MAX_TREE_RULES:,} nodes")
