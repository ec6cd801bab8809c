"""The most probable tree of a whole grammar."""

import math

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.best import best_trees, unfold
from pcfgfast._compile.binary import BinaryGrammar, binarize
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import DivergenceError, list_some
from pcfgfast._model.results import Parse
from pcfgfast.grammar import Grammar, check_grammar


def best_derivation(g: Grammar) -> Parse:
    """The most probable tree of the whole grammar, by Knuth's (1977) algorithm.

    If the language is empty, the result has no tree and says so. If weights above one make every
    tree worse than a larger one, it raises `DivergenceError`.
    """
    check_grammar(g)
    logprob, rules = _best_of_grammar(binarize(g._table), g.weights)
    if logprob == -math.inf:
        return Parse(None, logprob, f"the language is empty: {g.start} has no finite tree")
    return Parse(g._structure.trees.build(rules), logprob)


def _best_of_grammar(binary: BinaryGrammar, weights: Floats) -> tuple[float, list[int]]:
    """The log weight and the leftmost derivation of the start symbol's best tree."""
    start = binary.table.start
    equations = binary.equations(binary.log_weights(weights)).useful(start)
    best, choice = best_trees(equations)
    if best[start] == np.inf:
        _, cyclic = graphs.components(binary.n_symbols, *equations.only(choice[choice >= 0]).edges)
        raise DivergenceError(
            "there is no best tree: weights above 1 make the trees of "
            f"{list_some(binary.names(cyclic))} better the larger they grow"
        )
    rules = unfold(equations, choice, start, len(binary.table)) if choice[start] >= 0 else []
    return float(best[start]), rules
