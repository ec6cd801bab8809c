"""The peers for next words: genlm-grammar, and the NumPy code that people write themselves."""

import warnings
from functools import reduce
from graphlib import TopologicalSorter

import numpy as np
import pytest
from programs import Runner, read_tables

from pcfgfast import Terminal


def span_matrices(job, g, folder):
    """For a grammar without recursion. A symbol is a matrix over spans, and a rule a product."""
    rules = {symbol: [r for r in g.rules if r.lhs == symbol] for symbol in g.nonterminals}
    below = {a: {s for rule in rules[a] for s in rule.rhs if isinstance(s, str)} for a in rules}
    upwards, terminals = (
        list(TopologicalSorter(below).static_order()),
        [*map(Terminal, g.terminals)],
    )

    def inside(words):
        spans = {t: np.diag([2.0 * (word == t.word) for word in words], 1) for t in terminals}
        for a in upwards:  # each word weighs two, against underflow
            spans[a] = sum(r.weight * reduce(np.matmul, map(spans.get, r.rhs)) for r in rules[a])
        return spans

    def weights(words):
        spans = inside(words)
        forward = {symbol: np.zeros(len(words) + 1) for symbol in spans}
        forward[g.start][0] = 1
        for rule in (rule for a in reversed(upwards) for rule in rules[a]):
            arriving = rule.weight * forward[rule.lhs]
            for symbol in rule.rhs:
                forward[symbol] += arriving
                arriving = arriving @ spans[symbol]
        return np.column_stack([*map(forward.get, terminals), spans[g.start][0]])

    def table(words):
        rows = weights(words)
        return rows / rows.sum(axis=1, keepdims=True)

    if job == "inside":
        return Runner(
            lambda batch: [np.log(inside(s)[g.start][0, -1] / 2.0 ** len(s)) for s in batch]
        )
    return Runner(lambda batch: list(map(table, batch)), read_tables)


def level_by_level(g, count):
    """Sentences as arrays, for a layered grammar whose symbols have equally many, equal rules."""
    number = {s: k for k, s in enumerate([*g.nonterminals, *map(Terminal, g.terminals)])}
    rules = sorted(g.rules, key=lambda rule: number[rule.lhs])
    sides = np.full((len(rules), max(len(rule.rhs) for rule in rules)), -1, np.int16)
    for side, rule in zip(sides, rules, strict=True):
        side[: len(rule.rhs)] = [number[symbol] for symbol in rule.rhs]
    lengths, n_choices = (sides >= 0).sum(axis=1), len(rules) // len(g.nonterminals)

    def draw():
        rng, offsets = np.random.default_rng(0), np.arange(count + 1)
        symbols = np.full(count, number[g.start], np.int16)
        while symbols[0] < len(g.nonterminals):
            chosen = n_choices * symbols + rng.integers(
                n_choices, size=len(symbols), dtype=np.int16
            )
            children = sides[chosen]
            symbols = children[children >= 0]
            offsets = np.append(0, np.cumsum(lengths[chosen]))[offsets]
        return symbols - len(g.nonterminals), offsets

    return draw


def genlm_grammar(job, g, folder):
    """Its Earley parser, which rescales each column. It is asked position by position."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        genlm = pytest.importorskip("genlm.grammar", reason="genlm-grammar (not installed)")
        from genlm.grammar.parse.earley_rescaled import EarleyLM

    def name(symbol):
        return symbol.word if isinstance(symbol, Terminal) else f"<{symbol}>"

    cfg = genlm.CFG(genlm.Float, name(g.start), set(g.terminals))
    for rule in g.rules:
        cfg.add(rule.weight, name(rule.lhs), *map(name, rule.rhs))
    model, columns = EarleyLM(cfg), [*g.terminals, genlm.EOS]

    def table(words):
        model.clear_cache()
        rows = (model.p_next(tuple(words[:k])) for k in range(len(words) + 1))
        return np.array([[row[word] for word in columns] for row in rows])

    return Runner(lambda batch: list(map(table, batch)), read_tables, 1e-6)
