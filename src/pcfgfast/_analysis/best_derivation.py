"""Questions about a whole grammar."""

import math
import operator

from pcfgfast._analysis.cnf import chomsky_normal_form
from pcfgfast._analysis.consistency import examine
from pcfgfast._analysis.generation import MAX_SIZE, Samples
from pcfgfast._analysis.report import GrammarReport
from pcfgfast._compile.algebra.best import best_of_grammar
from pcfgfast._compile.binary import binarize
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.results import Parse
from pcfgfast.grammar import Grammar, check_grammar


def check(g: Grammar) -> GrammarReport:
    """Whether the grammar is a probability distribution, and if not, why. Print the result."""
    check_grammar(g)
    return examine(binarize(g._table), g.weights)


def to_cnf(g: Grammar) -> Grammar:
    """A grammar in Chomsky normal form that gives every string the same weight.

    It has only rules `A -> B C` and `A -> 'w'`, and an empty rule on its start symbol, which no
    rule then uses, if the empty string has weight. A proper, consistent grammar stays proper.
    """
    check_grammar(g)
    return Grammar._of(*chomsky_normal_form(binarize(g._table), g.weights))


def best_derivation(g: Grammar) -> Parse:
    """The most probable tree of the whole grammar, by Knuth's (1977) algorithm.

    If the language is empty, the result has no tree and says so. If weights above one make every
    tree worse than a larger one, it raises `DivergenceError`.
    """
    check_grammar(g)
    logprob, rules = best_of_grammar(binarize(g._table), g.weights)
    if logprob == -math.inf:
        return Parse(None, logprob, f"the language is empty: {g.start} has no finite tree")
    return Parse(g._structure.trees.build(rules), logprob)


def generate(g: Grammar, n: int, *, seed: int | None = None, max_size: int = MAX_SIZE) -> Samples:
    """An iterator of `n` trees, each drawn with its share of the weight of all finite trees.

    A tree of more than `max_size` nodes and words is discarded and drawn again. The iterator
    counts those in `.discarded`, and warns at its end if there were any.
    """
    check_grammar(g)
    if operator.index(n) < 0 or not max_size >= 1:
        raise PcfgError(f"n must be at least 0 and max_size at least 1, not {n} and {max_size}")
    return Samples(binarize(g._table), g.weights, n, seed, max_size)
