"""From counts to weights. A nonterminal without counts keeps the weights that it had."""

import numpy as np

from pcfgfast._model.arrays import Floats, exp, largest
from pcfgfast._model.table import RuleTable


def relative_frequencies(table: RuleTable, counts: Floats, old: Floats) -> Floats:
    return np.where((table.totals(counts) > 0)[table.lhs], table.normalized(counts), old)


def mean_field(table: RuleTable, counts: Floats, old: Floats) -> Floats:
    """exp E[log weight] under the Dirichlet whose parameters are the counts."""
    from scipy.special import digamma

    totals = table.totals(counts)
    with np.errstate(invalid="ignore"):  # digamma is -inf at and very near zero
        logs = digamma(counts) - digamma(totals)[table.lhs]
    return np.where((totals > 0)[table.lhs], exp(np.fmax(logs, -np.inf)), old)


def pruned(table: RuleTable, weights: Floats, threshold: float) -> Floats:
    """Each nonterminal keeps its total weight, and its best rule."""
    best = largest(table.lhs, weights, len(table.nonterminals))[table.lhs]
    kept = np.where(weights < np.minimum(threshold, best), 0, weights)
    return table.normalized(kept) * table.totals(weights)[table.lhs]


def scaled_down(table: RuleTable, weights: Floats) -> Floats:
    """Weights that sum to more than one could make the likelihood fall, or diverge."""
    too_heavy = (table.totals(weights) > 1 + 1e-9)[table.lhs]
    return np.where(too_heavy, table.normalized(weights), weights)


def shaken(table: RuleTable, weights: Floats, seed: int, restart: int) -> Floats:
    """From equal weights, this draws uniformly from all probabilities. Zeros stay."""
    noise = np.random.default_rng([seed, restart]).exponential(size=len(weights))
    return table.normalized(table.normalized(weights) * noise)
