"""The most probable trees of a whole grammar."""

from __future__ import annotations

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
    """Find the most probable tree of the whole grammar, whatever its words.

    It uses Knuth's (1977) generalisation of Dijkstra's algorithm.

    Parameters
    ----------
    g : Grammar
        The grammar to search.

    Returns
    -------
    Parse
        The tree and its log probability. If the grammar has no finite tree, `tree` is None and
        `reason` says so.

    Raises
    ------
    DivergenceError
        If weights above one make every tree worse than some larger one.
    LimitError
        If the tree has over a million nodes.

    See Also
    --------
    Grammar.parse : The most probable tree of a given sentence.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> S S [0.3] | 'a' [0.2] | 'b' [0.5]")
    >>> best = pf.best_derivation(g)
    >>> best.tree, round(best.logprob, 4)
    (<Tree (S b)>, -0.6931)
    """
    check_grammar(g)
    start = g._table.start
    equations, logs, choice = _best_of_each_symbol(binarize(g._table), g.weights)
    if logs[start] == -math.inf:
        return Parse(None, -math.inf, f"the language is empty: {g.start} has no finite tree")
    rules = best.unfold(equations, choice, start, len(g._table))
    return Parse(g._structure.trees.build(rules), float(logs[start]))


def best_derivations(g: Grammar) -> Iterator[Parse]:
    """Iterate over all trees of a grammar, the most probable first.

    Each tree is found when you ask for it. A recursive grammar has infinitely many, so take only as
    many as you need. An ambiguous sentence comes once for each of its trees.

    Parameters
    ----------
    g : Grammar
        The grammar to search.

    Yields
    ------
    Parse
        The next best tree and its log probability. There is none if the grammar has no finite tree.

    Raises
    ------
    DivergenceError
        If weights above one make every tree worse than some larger one.
    LimitError
        If a tree has over a million nodes.

    See Also
    --------
    Chart.kbest : The best trees of a given sentence.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> from itertools import islice
    >>> g = pf.Grammar.from_string("S -> 'very' S [0.4] | 'good' [0.5] | 'bad' [0.1]")
    >>> [" ".join(parse.tree.leaves()) for parse in islice(pf.best_derivations(g), 4)]
    ['good', 'very good', 'bad', 'very very good']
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
