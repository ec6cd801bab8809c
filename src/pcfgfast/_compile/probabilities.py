"""A grammar as a distribution over its finite trees."""

import numpy as np

from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.total import shares, total_weights
from pcfgfast._compile.binary import BinaryGrammar
from pcfgfast._model.arrays import Floats, absent, exp, ints, log
from pcfgfast._model.errors import GrammarError, warn
from pcfgfast._model.table import RuleTable

# How far a sum of weights, a mass or a radius may be from one and still count as one.
TOLERANCE = 1e-9


def without_rounding(table: RuleTable, weights: Floats) -> Floats:
    """Weights that nearly sum to one, made to. Near radius one, the mass would magnify the gap."""
    nearly = np.abs(table.totals(weights) - 1) <= TOLERANCE
    return np.where(nearly[table.lhs], table.normalized(weights), weights)


def rule_probabilities(binary: BinaryGrammar, weights: Floats) -> Floats:
    """Each rule's share of the mass of its left side's finite trees.

    Choosing rules by these gives each tree its share of the whole mass, and, even for an
    inconsistent grammar, never starts a derivation that goes on for ever.
    """
    table = binary.table
    start = table.nonterminals[table.start]
    equations = binary.equations(binary.log_weights(without_rounding(table, weights)))
    equations = equations.useful(table.start)
    masses = total_weights(equations)
    if masses[table.start] == -np.inf:
        raise GrammarError(f"the language is empty: {start} has no finite tree")
    if masses[table.start] == np.inf:
        warn(f"the total weight of {start}'s trees is infinite, so the weights were normalised")
        return rule_probabilities(binary, table.normalized(weights))
    return shares(equations, masses)[: len(table)]


def expected_uses(table: RuleTable, probabilities: Floats) -> Floats | None:
    """Of each rule, in one tree; or None if a tree's expected size is infinite.

    nodes[B] = [B is the start] + the sum, over each child B of a rule A -> ..., of its probability
    times nodes[A].
    """
    rules = np.repeat(np.arange(len(table)), np.diff(table.offsets))[table.rhs >= 0]
    children = ints(table.rhs[table.rhs >= 0], [table.start])

    def nodes(growth: float) -> Floats:
        parents, logs = ints(table.lhs[rules], [-1]), log(probabilities[rules]) + growth
        n_symbols, logs = len(table.nonterminals), np.append(logs, 0)
        return exp(total_weights(Equations(n_symbols, children, parents, absent(len(logs)), logs)))

    # Rounding can leave a critical grammar just below radius one, with a huge but finite total.
    counts = nodes(0)
    if counts.sum() > 1e6 and nodes(TOLERANCE).sum() == np.inf:
        return None
    uses: Floats = counts[table.lhs] * probabilities
    return uses
