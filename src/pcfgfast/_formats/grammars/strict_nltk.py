"""Grammars as NLTK itself takes them: text for its `fromstring`, and its objects."""

from typing import Any

import numpy as np

from pcfgfast._compile.reach import is_mostly_lost
from pcfgfast._formats.grammars import nltk
from pcfgfast._formats.grammars.capacity import Capacity
from pcfgfast._formats.grammars.source import Source
from pcfgfast._formats.grammars.typed import Trust
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import GrammarError, PcfgError, clip
from pcfgfast._model.extras import require
from pcfgfast._model.rules import Rule, Terminal
from pcfgfast._model.table import RuleTable, RuleView, TableBuilder

_TOLERANCE = 0.01  # of NLTK's PCFG, for the sum of a nonterminal's probabilities


def write(table: RuleTable, weights: Floats) -> list[str]:
    capacity = Capacity("the nltk format", table, weights)
    weighted = _is_pcfg(capacity)
    capacity.plain_text()
    for label in table.nonterminals:
        if not nltk.NLTK_LABEL.fullmatch(label):
            raise capacity.refusal(f"NLTK cannot read the nonterminal {clip(label)!r}")
    for word in table.terminals:
        if "'" in word and '"' in word:
            raise capacity.refusal(f"the word {clip(word)!r} has both kinds of quotes")
    words = [f'"{word}"' if "'" in word else f"'{word}'" for word in table.terminals]
    lines = []
    if table.start != table.lhs[0] or is_mostly_lost(table):
        lines.append(f"%start {table.nonterminals[table.start]}")
    for (lhs, rhs), weight in zip(table.spelled(table.nonterminals, words), weights, strict=True):
        probability = [f"[{np.format_float_positional(weight, trim='0')}]"] if weighted else []
        lines.append(" ".join([lhs, "->", *rhs, *probability]))
    if not table.has_rules.all() and not _reads_back(lines, table):
        name = clip(table.nonterminals[int(table.has_rules.argmin())])
        raise capacity.refusal(f"a nonterminal without rules, such as {name!r}, would be misread")
    return lines


def _reads_back(lines: list[str], table: RuleTable) -> bool:
    """Our reader may take a bare symbol without rules for a word, a weight or the empty rule."""
    try:
        labels = nltk.read([Source(None, lines)], Trust.EVIDENCE).builder.labels()
    except PcfgError:
        return False
    return set(labels) == set(table.nonterminals)


def _is_pcfg(capacity: Capacity) -> bool:
    """True for a PCFG, and False for a CFG, whose weights are all one. NLTK has nothing else."""
    table, weights = capacity.table, capacity.weights
    capacity.no_conventions()
    totals = table.totals(weights)
    improper = table.has_rules & ~((totals > 1 - _TOLERANCE) & (totals < 1 + _TOLERANCE))
    if improper.any() and (weights == 1).all():
        return False
    capacity.sums_to_one(improper, "and NLTK needs 1")
    capacity.no_rules(weights > 1, "has a weight above 1")
    return True


def to_object(table: RuleTable, weights: Floats) -> Any:
    module = require("nltk")
    weighted = _is_pcfg(Capacity("NLTK", table, weights))
    label, productions = module.Nonterminal, []
    for rule in RuleView(table, weights):
        sides = label(rule.lhs), [label(s) if isinstance(s, str) else s.word for s in rule.rhs]
        if weighted:
            productions.append(module.ProbabilisticProduction(*sides, prob=rule.weight))
        else:
            productions.append(module.Production(*sides))
    kind = module.PCFG if weighted else module.CFG
    return kind(label(table.nonterminals[table.start]), productions)


def from_object(grammar: Any) -> tuple[RuleTable, Floats]:
    module = require("nltk")
    if not isinstance(grammar, module.CFG):
        raise TypeError(f"expected an nltk.CFG or nltk.PCFG, not {type(grammar).__name__}")

    def label(nonterminal: Any) -> str:
        name = nonterminal.symbol()
        if not isinstance(name, str):
            raise GrammarError(
                f"the nonterminal {clip(repr(nonterminal))} is not named by a str; "
                "feature grammars are not supported"
            )
        return name

    def rule(production: Any) -> Rule:
        rhs = [
            label(s) if isinstance(s, module.Nonterminal) else Terminal(s) for s in production.rhs()
        ]
        weighted = isinstance(production, module.ProbabilisticProduction)
        return Rule(label(production.lhs()), rhs, production.prob() if weighted else 1.0)

    builder = TableBuilder()
    builder.add_rules(map(rule, grammar.productions()))
    return builder.finish(label(grammar.start()))
