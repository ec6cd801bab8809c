"""Chomsky normal form. Folding removes empty rules and unary cycles; what is left
is to remove the other unary rules, by giving each symbol the rules of those that it rewrites to.
"""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterator
from dataclasses import replace

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.total import total_weights
from pcfgfast._compile.binary import BinaryGrammar, binarize
from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._compile.folding import Folding
from pcfgfast._compile.probabilities import without_rounding
from pcfgfast._model.arrays import (
    Floats,
    Indices,
    absent,
    exp,
    group_by,
    ints,
    join,
    log_add_up,
    log_times,
)
from pcfgfast._model.errors import GrammarError, LimitError, counted, warn
from pcfgfast._model.table import RuleTable
from pcfgfast.grammar import Grammar, check_grammar

MAX_RULES = 20_000_000


def to_cnf(g: Grammar) -> Grammar:
    """Convert a grammar to Chomsky normal form, keeping the weight of every string.

    Use it for exercises and for other tools: pcfgfast itself parses with any grammar as it is.
    Symbols that take part in no finite tree are dropped, and new symbols get names that the grammar
    does not use. A grammar that is proper and consistent stays so.

    Parameters
    ----------
    g : Grammar
        The grammar to convert. It may have long rules, unary cycles and empty rules.

    Returns
    -------
    Grammar
        A grammar whose rules have the forms `A -> B C` and `A -> 'w'`. If the empty string has
        weight, the start symbol also has an empty rule, and is on no rule's right side. Parses show
        the new grammar's own symbols, even if `g` came from `induce`.

    Raises
    ------
    GrammarError
        If the grammar has no finite tree.
    DivergenceError
        If a cycle of unary or empty rules gives a string an infinite weight.
    LimitError
        If the result would have over 20 million rules, or a weight too large for a float.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'a' S 'b' [0.25] | 'c' [0.75]")
    >>> cnf = pf.to_cnf(g)
    >>> max(len(rule.rhs) for rule in cnf.rules)
    2
    >>> round(g.logprob("a c b"), 4), round(cnf.logprob("a c b"), 4)
    (-1.674, -1.674)
    """
    check_grammar(g)
    return Grammar._of(*_normal_form(binarize(g._table), g.weights))


def _normal_form(binary: BinaryGrammar, weights: Floats) -> tuple[RuleTable, Floats]:
    table, folding = binary.table, Folding(binary)
    folded = SummedWeights(folding, weights)
    start, empty = table.start, folded.empty[table.start]
    logs = folded.logs_with_links[: len(folding.parent)]
    rules = Equations(folding.n_symbols, folding.parent, folding.left, folding.right, logs)
    rules = rules.useful(start)
    if not rules.productive[start] and empty == -np.inf:
        raise GrammarError(f"the language is empty: {table.nonterminals[start]} has no finite tree")

    branching = np.flatnonzero(rules.usable & (rules.right >= 0))
    children = ints(rules.left[branching], rules.right[branching])
    tops = bottoms = np.union1d(children, [start])
    if empty > -np.inf and start in children:
        start = binary.n_symbols
        tops, bottoms = np.append(tops, start), np.append(bottoms, table.start)
    lhs, source, logs = _inherit_rules(rules, tops, bottoms)

    # Rules that differ only in which symbol they came from are one rule.
    word = folding.word[source]
    sides = np.where(word < 0, folding.left[source], ~word), folding.right[source]
    _, rhs_id = np.unique(sides[0].astype(np.int64) * 2**32 + sides[1], return_inverse=True)
    key = np.where(lhs == start, -1, lhs).astype(np.int64) * 2**32 + rhs_id
    _, first, rule = np.unique(key, return_index=True, return_inverse=True)
    lhs, left, right = lhs[first], sides[0][first], sides[1][first]
    logs = log_add_up(rule, logs, len(first))

    if folding.has_empty_rules:
        # Any factor per symbol keeps the strings' weights; this one keeps the sums at one.
        mass = np.append(_mass_of_nonempty_trees(folded, weights), [0, 0])
        mass[start] = 0
        logs += np.where(right >= 0, mass[np.maximum(left, 0)] + mass[right], 0) - mass[lhs]

    pairs = np.stack([left, right], axis=1)
    rhs, lengths = pairs[np.stack([lhs >= 0, right >= 0], axis=1)], 1 + (right >= 0)
    if empty > -np.inf:
        lhs, lengths, logs = ints([start], lhs), ints([0], lengths), np.append(empty, logs)
    names = [*table.nonterminals, *_new_names(binary)]
    new = RuleTable.renumbered(names, table.terminals, start, lhs, lengths, rhs)
    conventions = replace(table.conventions, markov=None)  # its trees are no longer the treebank's
    return replace(new, conventions=conventions), _as_weights(logs)


def _inherit_rules(
    rules: Equations, tops: Indices, bottoms: Indices
) -> tuple[Indices, Indices, Floats]:
    """(top, rule, log weight) for each rule that is not unary below a chain from top to bottom."""
    is_unary = (rules.left >= 0) & (rules.right < 0)
    unary, others = (np.flatnonzero(rules.usable & kind) for kind in (is_unary, ~is_unary))
    unary_starts, unary_rules = group_by(rules.parent[unary], unary, rules.n_symbols)
    other_starts, other_rules = group_by(rules.parent[others], others, rules.n_symbols)
    edges = rules.parent[unary], rules.left[unary]
    level = graphs.levels(graphs.components(rules.n_symbols, *edges)[0], *edges)

    # Chains wait at the level of their bottom symbol until all that lead there have come.
    waiting: dict[int, list[tuple[Indices, Floats]]] = {}

    def enqueue(tops: Indices, bottoms: Indices, logs: Floats) -> None:
        order = np.argsort(level[bottoms], kind="stable")
        for part in np.split(order, np.flatnonzero(np.diff(level[bottoms[order]])) + 1):
            if len(part):
                chains = tops[part].astype(np.int64) << 32 | bottoms[part]
                waiting.setdefault(int(level[bottoms[part[0]]]), []).append((chains, logs[part]))

    enqueue(tops, bottoms, np.zeros(len(tops)))
    inherited, size = [], 0
    for current in range(max(waiting), -1, -1):
        if current not in waiting:
            continue
        keys, values = zip(*waiting.pop(current), strict=True)
        chains, chain = np.unique(np.concatenate(keys), return_inverse=True)
        tops, bottoms = chains >> 32, chains & 0xFFFFFFFF
        logs = log_add_up(chain, np.concatenate(values), len(chains))
        for starts in other_starts, unary_starts:
            size += int((starts[bottoms + 1] - starts[bottoms]).sum(dtype=np.int64))
        if size > MAX_RULES:
            raise LimitError(f"removing the unary rules would make over {MAX_RULES:,} rules")
        owner, place = join(other_starts, bottoms)
        rule = other_rules[place]
        inherited.append((tops[owner], rule, logs[owner] + rules.log_weights[rule]))
        owner, place = join(unary_starts, bottoms)
        rule = unary_rules[place]
        enqueue(tops[owner], rules.left[rule], logs[owner] + rules.log_weights[rule])
    lhs, source, weights = map(np.concatenate, zip(*inherited, strict=True))
    return lhs, source, weights


def _mass_of_nonempty_trees(folded: SummedWeights, weights: Floats) -> Floats:
    """In logs, or 0 for all if some diverge. Summed by the first child that has a word."""
    b = folded.folding.binary
    equations = b.equations(b.log_weights(without_rounding(b.table, weights))).useful(b.table.start)
    total, logs = np.append(total_weights(equations), 0), equations.log_weights
    first, second = np.flatnonzero((b.left >= 0) | (b.word >= 0)), np.flatnonzero(b.right >= 0)
    nonempty = Equations(
        b.n_symbols,
        ints(b.parent[first], b.parent[second]),
        ints(b.left[first], b.right[second]),
        absent(len(first) + len(second)),
        np.append(
            log_times(logs[first], total[b.right[first]]),
            log_times(logs[second], folded.empty[b.left[second]]),
        ),
    )
    return np.zeros(b.n_symbols) if np.isposinf(total).any() else total_weights(nonempty)


def _new_names(binary: BinaryGrammar) -> Iterator[str]:
    """For the helper symbols, and last for a new start symbol."""
    table = binary.table
    words, endings = (_unused(prefix, table.nonterminal_ids) for prefix in ("W", "X"))
    for word in binary.word[len(table) :].tolist():
        yield next(words if word >= 0 else endings)
    yield next(_unused("START", table.nonterminal_ids))


def _unused(prefix: str, taken: Container[str]) -> Iterator[str]:
    return (f"{prefix}{k}" for k in itertools.count(1) if f"{prefix}{k}" not in taken)


def _as_weights(logs: Floats) -> Floats:
    weights = exp(logs)
    if np.isinf(weights).any():
        raise LimitError("the normal form needs a weight too large for a 64-bit float")
    if lost := int((weights < np.finfo(float).tiny).sum()):
        warn(f"{counted(lost, 'weight')} of the normal form fell below 2e-308 and lost precision")
    return weights
