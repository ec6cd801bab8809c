"""The most probable trees of a whole grammar."""

import math
from collections.abc import Iterator

import numpy as np

from pcfgfast._compile.algebra import best, graphs
from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.total import ONE_WITHIN
from pcfgfast._compile.binary import BinaryGrammar, binarize
from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._model.errors import DivergenceError, list_some
from pcfgfast._model.results import Parse
from pcfgfast._queries.derivations import in_order
from pcfgfast._queries.hypergraph import Hypergraph, Productions
from pcfgfast._queries.kbest import BestDerivations
from pcfgfast.grammar import Grammar, check_grammar


def best_derivation(g: Grammar) -> Parse:
    """The most probable tree of the whole grammar, by Knuth's (1977) algorithm.

    If the language is empty, the result has no tree and says so. If weights above one make every
    tree worse than a larger one, it raises `DivergenceError`.
    """
    check_grammar(g)
    start = g._table.start
    equations, logs, choice = _best_of_each_symbol(binarize(g._table), g.weights)
    if logs[start] == -math.inf:
        return Parse(None, -math.inf, f"the language is empty: {g.start} has no finite tree")
    rules = best.unfold(equations, choice, start, len(g._table))
    return Parse(g._structure.trees.build(rules), float(logs[start]))


def best_derivations(g: Grammar) -> Iterator[Parse]:
    """All trees of the grammar, the most probable first. Each is found when it is asked for.

    A recursive grammar never runs out. A sentence comes once for each of its trees. If weights
    above one make every tree worse than a larger one, it raises `DivergenceError`.
    """
    check_grammar(g)
    build = g._structure.trees.build
    return (Parse(build(rules), logprob) for logprob, rules in ranked_rules(g))


def ranked_rules(g: Grammar) -> Iterator[tuple[float, list[int]]]:
    """Each tree's log weight and leftmost derivation, by the algorithm of `Chart.kbest`."""
    binary, start = binarize(g._table), g._table.start
    equations, logs, choice = _best_of_each_symbol(binary, g.weights)
    if logs[start] == -math.inf:
        return iter(())
    productions = Productions(binary, None, equations.log_weights, None, logs)
    graph = Hypergraph(productions, start, None, None, None)
    return in_order(BestDerivations(graph, None, choice, ONE_WITHIN, start in g._table.rhs))


def _best_of_each_symbol(binary: BinaryGrammar, weights: Floats) -> tuple[Equations, Floats, Ints]:
    """The rules that the start symbol can use, and what `best_trees` gives for them."""
    start = binary.table.start
    equations = binary.equations(binary.log_weights(weights)).useful(start)
    logs, choice = best.best_trees(equations)
    if logs[start] == np.inf:
        _, cyclic = graphs.components(binary.n_symbols, *equations.only(choice[choice >= 0]).edges)
        raise DivergenceError(
            "there is no best tree: weights above 1 make the trees of "
            f"{list_some(binary.names(cyclic))} better the larger they grow"
        )
    return equations, logs, choice
