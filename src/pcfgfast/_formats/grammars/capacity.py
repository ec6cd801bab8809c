"""Checks that another tool's format can hold a grammar. Each raises the reason why it cannot."""

import re
from dataclasses import dataclass

import numpy as np

from pcfgfast._formats.grammars.nltk_syntax import ARROWS
from pcfgfast._model.arrays import Bools, Floats
from pcfgfast._model.errors import GrammarError, clip
from pcfgfast._model.rules import composed
from pcfgfast._model.sentences import split_words
from pcfgfast._model.table import RuleTable

USE_OWN_FORMAT = "the pcfg and npz formats hold any grammar"
NORMALIZE = f"call `normalize()` first (--normalize), or keep the weights: {USE_OWN_FORMAT}"
ROUNDING = 1e-9

_NOT_TEXT = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufeff]")


@dataclass(frozen=True)
class Capacity:
    target: str
    table: RuleTable
    weights: Floats

    def refusal(self, reason: str, remedy: str = USE_OWN_FORMAT) -> GrammarError:
        return GrammarError(f"{self.target} cannot hold this grammar: {reason}; {remedy}")

    def no_conventions(self) -> None:
        if self.table.conventions:
            raise self.refusal(
                "it has a tree transform or an unknown-word model "
                f"({self.table.conventions.to_text()})",
                "to keep the rules alone, use `Grammar(g.rules, g.start)` "
                f"(convert --rules-only); {USE_OWN_FORMAT}",
            )

    def no_rules(self, unfit: Bools, why: str) -> None:
        for rule in np.flatnonzero(unfit)[:1].tolist():
            raise self.refusal(f"{clip(str(self.table.rule(rule, self.weights[rule])))} {why}")

    def no_empty_rules(self) -> None:
        self.no_rules(np.diff(self.table.offsets) == 0, "is an empty rule")

    def sums_to_one(self, unfit: Bools, why: str) -> None:
        """`unfit` marks the nonterminals whose sums are too far from one."""
        for symbol in np.flatnonzero(unfit)[:1].tolist():
            name, total = self.table.nonterminals[symbol], self.table.totals(self.weights)[symbol]
            raise self.refusal(
                f"the weights of {clip(name)!r} sum to {total:.12g}, {why}", NORMALIZE
            )

    def survives_normalizing(self) -> None:
        totals = self.table.totals(self.weights)
        self.sums_to_one((totals > 0) & (abs(totals - 1) > ROUNDING), "and reading makes that 1")

    def plain_text(self) -> None:
        """Every name can stand in a text file without escapes."""
        for name in (*self.table.nonterminals, *self.table.terminals):
            if not name:
                raise self.refusal("a symbol is the empty string")
            if _NOT_TEXT.search(name):
                raise self.refusal(f"the symbol {clip(name)!r} has a control character")
            if composed(name) != name:
                raise self.refusal(f"reading would compose the accents of {clip(name)!r}")

    def no_blanks(self, names: tuple[str, ...]) -> None:
        for name in names:
            if split_words(name) != [name]:
                raise self.refusal(f"the symbol {clip(name)!r} has a blank")

    def bare_rules(self) -> None:
        """What a format needs that has one weighted rule per line, and no quotes."""
        self.no_conventions()
        self.no_empty_rules()
        self.plain_text()
        self.no_blanks(self.table.nonterminals)
        for arrow in ARROWS:
            if arrow in self.table.nonterminal_ids:
                raise self.refusal(f"the nonterminal {arrow!r} is spelled like an arrow")
        self.survives_normalizing()
