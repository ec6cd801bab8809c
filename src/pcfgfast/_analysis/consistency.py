"""Whether a grammar is a probability distribution."""

from __future__ import annotations

import math

import numpy as np

from pcfgfast._analysis.report import GrammarReport
from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.linear import SparseMatrix
from pcfgfast._compile.algebra.total import shares, total_weights
from pcfgfast._compile.binary import BinaryGrammar, binarize
from pcfgfast._compile.probabilities import TOLERANCE, without_rounding
from pcfgfast._model.arrays import Bools, Floats, absent, exp, ints, log
from pcfgfast._model.table import RuleTable
from pcfgfast.grammar import Grammar, check_grammar


def check(g: Grammar) -> GrammarReport:
    """Find out whether a grammar is a probability distribution over trees, and if not, why.

    It is not enough that each nonterminal's weights sum to one, because recursion can give
    probability to derivations that never end.

    Parameters
    ----------
    g : Grammar
        The grammar to examine.

    Returns
    -------
    GrammarReport
        The findings. Print the report to get them in sentences, with advice.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> report = pf.check(pf.Grammar.from_string("S -> S S [0.6] | 'a' [0.4]"))
    >>> report.proper, report.consistent, round(report.total_mass, 4)
    (True, False, 0.6667)
    """
    check_grammar(g)
    return _examine(binarize(g._table), g.weights)


def _examine(binary: BinaryGrammar, weights: Floats) -> GrammarReport:
    table = binary.table
    sums, defined = table.totals(weights), graphs.mark(len(table.nonterminals), table.lhs)
    off = defined & (np.abs(sums - 1) > TOLERANCE)
    equations = binary.equations(binary.log_weights(without_rounding(table, weights)))
    reachable = equations.only(equations.log_weights > -np.inf).reachable(table.start)
    useful = equations.useful(table.start)
    masses = total_weights(useful)
    mass = float(exp(masses)[table.start])
    consistent = abs(mass - 1) <= TOLERANCE
    length, entropy = _length_and_entropy(binary, useful, masses) if consistent else (None, None)
    return GrammarReport(
        proper=not off.any(),
        improper=dict(zip(binary.names(off), sums[off].tolist(), strict=True)),
        consistent=consistent,
        total_mass=mass,
        spectral_radius=_spectral_radius(table, weights, reachable),
        expected_length=length,
        unreachable=tuple(binary.names(~reachable)),
        unproductive=tuple(binary.names(~equations.productive)),
        undefined=tuple(binary.names(~defined)),
        entropy=entropy,
    )


def _spectral_radius(table: RuleTable, weights: Floats, reachable: Bools) -> float:
    rules = np.repeat(np.arange(len(table)), np.diff(table.offsets))
    counts = (table.rhs >= 0) & reachable[table.lhs[rules]]
    rules, scale = rules[counts], max(weights.max() / 1e100, 1)
    size = len(table.nonterminals)
    children = SparseMatrix(size, table.lhs[rules], table.rhs[counts], weights[rules] / scale)
    return children.spectral_radius() * float(scale)


def _length_and_entropy(
    binary: BinaryGrammar, equations: Equations, masses: Floats
) -> tuple[float, float]:
    logs = log(shares(equations, masses))
    # A symbol's only rule surprises nobody, whatever rounding has made of its probability.
    is_used = logs > -np.inf
    has_rivals = np.bincount(binary.parent, is_used)[binary.parent] > 1
    surprisals = np.where(is_used & has_rivals, -logs, 0)
    return (
        _expected_sum(binary, equations, logs, (binary.word >= 0).astype(np.float64)),
        _expected_sum(binary, equations, logs, surprisals),
    )


def _expected_sum(
    binary: BinaryGrammar, equations: Equations, log_probabilities: Floats, values: Floats
) -> float:
    """Of a value for each rule, over a tree's rules.

    total[A] = the sum, over A's rules, of their probability times their value and their children's
    totals.
    """
    rules, children = equations.uses
    valued = np.flatnonzero(values > 0)

    def solve(growth: float) -> float:
        totals = Equations(
            binary.n_symbols,
            ints(binary.parent[rules], binary.parent[valued]),
            ints(children, absent(len(valued))),
            absent(len(rules) + len(valued)),
            np.append(
                log_probabilities[rules] + growth, log_probabilities[valued] + log(values[valued])
            ),
        )
        return float(exp(total_weights(totals))[binary.table.start])

    # Rounding can leave a critical grammar just below radius one, with a huge but finite total.
    total = solve(0)
    return math.inf if total > 1e6 and solve(TOLERANCE) == math.inf else total
