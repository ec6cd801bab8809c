"""Asks of any text file's grammar whether it is likely to be what the file meant."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from pcfgfast._compile.reach import likelier_start, reached
from pcfgfast._formats.grammars.slips import IS_OPERATOR, Doubt, slips_in
from pcfgfast._formats.grammars.source import Source
from pcfgfast._formats.grammars.typed.arrows import CLEAR_ARROW
from pcfgfast._formats.grammars.typed.rules import masked
from pcfgfast._formats.signatures import (
    GRAMMARS,
    LINES_SEARCHED,
    LONGEST_LINE,
    Sighting,
    sighting_in,
)
from pcfgfast._model.arrays import Bools
from pcfgfast._model.errors import clip, list_some
from pcfgfast._model.table import RuleTable

SETTLE = "if the reading is right, silence this by setting `format` (--format) to {}"
_LOST_WEIGHT = "a weight, after which a `|` is missing"
_AMOUNT = re.compile(r"[^\w]{0,3}(?:p=)?\d[\d.,/eE-]*%?[^\w]{0,2}|\W?\.\d+\W?")
_FRACTION = re.compile(r"(?<![\d.])[01]?[.,]\d|\d/\d|%")
_OPERATORS = "(){}[]?*+,;|"
_OPERATOR = re.compile(r"[/,;.~&!=^-]|\.\.\.?|/.+/\w*")  # where words have quotes


def notation_of(source: Source) -> Sighting | None:
    """The other tool's notation that the file seems to have."""
    lines = [line[:LONGEST_LINE] for line in source.lines[:LINES_SEARCHED]]
    return sighting_in([masked(re.sub(r'(?<=[{,(])(?=["\'])', " ", x)) for x in lines], GRAMMARS)


def check_start(table: RuleTable, sources: Sequence[Source]) -> None:
    """Of a start symbol that nobody has named."""
    start, is_reached = table.nonterminals[table.start], reached(table)
    n_lost = len(table) - int(is_reached[table.lhs].sum())
    if 2 * n_lost <= len(table):
        return
    lost = f"{n_lost:,} of {len(table):,} rules cannot be reached from the start symbol {start!r}"
    if other := likelier_start(table):
        _warn(sources, other, f"{lost}: is it {other!r}? Set `start` (--start)")
    elif missing := [table.nonterminals[s] for s in np.flatnonzero(is_reached & ~table.has_rules)]:
        advice = "is a name misspelled? If not, set `start` (--start)"
        _warn(sources, missing[0], f"{lost}, and {list_some(missing)} lacks rules: {advice}")
    elif 2 * int((np.diff(table.offsets) > 1)[~is_reached[table.lhs]].sum()) < n_lost > 3:
        first = table.nonterminals[table.lhs[~is_reached[table.lhs]][0]]
        _warn(
            sources,
            first,
            f"{lost}, such as those of {first!r}; if that is right, set `start` (--start)",
        )


def check_symbols(
    table: RuleTable, has_bare_words: bool, sources: Sequence[Source], format: str
) -> bool:
    """A symbol that has neither rules nor quotes may be a piece of syntax. False if one is."""
    is_typed = format in ("nltk", "typed")
    for symbol, problem in _Suspects(table, has_bare_words, is_typed).doubts():
        sighting = notation_of(sources[0])
        if sighting and problem.endswith(IS_OPERATOR):
            problem = f"{problem.removesuffix(IS_OPERATOR)}an operator; {sighting}"
        _warn(sources, symbol, f"{problem}; {SETTLE.format(format)}")
        return False
    return True


def _warn(sources: Sequence[Source], symbol: str, message: str) -> None:
    """At the first line that has the symbol by itself, or else as a part."""
    for must_be_whole in True, False:
        for source in sources:
            for line in (line for line in source if symbol in line):
                if (
                    not must_be_whole
                    or symbol in re.split(r"[\s|]+|(?<=\w)[,;]", line) + line.split()
                ):
                    source.warn(message)
                    return
    sources[0].line = None
    sources[0].warn(message)


class _Suspects:
    def __init__(self, table: RuleTable, has_bare_words: bool, is_typed: bool) -> None:
        self.table, self.role = table, "a word" if has_bare_words else "a nonterminal"
        self.has_bare_words, self.is_typed = has_bare_words, is_typed
        self.lengths = np.diff(table.offsets)
        self.names = {int(s): table.nonterminals[s] for s in np.flatnonzero(~table.has_rules)}
        if has_bare_words:  # a word that is alone in its rules may be anything
            among_others = np.unique(table.rhs[np.repeat(self.lengths > 1, self.lengths)])
            self.names |= {int(s): table.terminals[~s] for s in among_others[among_others < 0]}

    def doubts(self) -> Iterator[Doubt]:
        numbers = [s for s, name in self.names.items() if _AMOUNT.fullmatch(name)]
        fractions = [s for s in numbers if _FRACTION.search(self.names[s])]
        is_long, n_rules = self.lengths > self.has_bare_words, len(self.table)
        if 3 * (self._rules_with(fractions) & is_long).sum() > n_rules or (
            n_rules > 2 and (self._rules_with(numbers) & is_long).all()
        ):
            name = self.names[(fractions or numbers)[-1]]
            yield (
                name,
                f"many rules have a number, such as {name}, which was read as {self.role}",
            )
        for symbol, name in self.names.items():
            if kind := self._syntax_in(symbol, name):
                text = self._with_next(symbol) if kind == _LOST_WEIGHT else name
                yield text, f"{clip(name)!r} was read as {self.role}, but looks like {kind}"
        yield from slips_in(self.table, self.has_bare_words, self.role)

    def _with_next(self, symbol: int) -> str:
        """Other lines have the same number as their weight, but with no symbol after it."""
        for rule in np.flatnonzero(self._rules_with([symbol])).tolist():
            if symbol in (rhs := self.table.rhs_of(rule))[:-1]:
                after = rhs[rhs.index(symbol) + 1]
                name = self.table.terminals[~after] if after < 0 else self.table.nonterminals[after]
                return f"{self.names[symbol]} {name}"
        return self.names[symbol]

    def _rules_with(self, symbols: list[int]) -> Bools:
        owners = np.repeat(np.arange(len(self.table)), self.lengths)
        has_symbol: Bools = (
            np.bincount(owners[np.isin(self.table.rhs, symbols)], None, len(self.table)) > 0
        )
        return has_symbol

    def _syntax_in(self, symbol: int, name: str) -> str | None:
        stem = name.strip(_OPERATORS)
        is_label = stem in self.table.nonterminal_ids and any(map(str.isalpha, stem))
        if stem != name and (is_label or (not self.has_bare_words and (stem or name in "(){}?*+"))):
            return IS_OPERATOR
        if self.is_typed and not self.has_bare_words and _OPERATOR.fullmatch(name):
            return IS_OPERATOR
        if re.fullmatch(r"\[[^\W\d][^][]*\][,.]?", name):
            return "an optional part or a list of Prolog's, which are not read"
        if self.has_bare_words and re.fullmatch(r"\W?0?\.\d+\W{0,2}", name):
            return _LOST_WEIGHT
        if re.fullmatch(r"/[\d.]+/", name):
            return "a weight of JSGF, which is not read: write it after its rule, as in `[0.5]`"
        if CLEAR_ARROW.fullmatch(name) and name != ":=" and name != "=>":
            return "the arrow of a second rule"
        if name in ("|", "｜") and not self._is_operator(symbol):
            return "the bar between alternatives"
        if name in ("#", "%", "//") and self._is_before_words(symbol):
            return "the start of a comment or the mark of a weight"
        return None

    def _is_operator(self, symbol: int) -> bool:
        """As in `E -> E | T`, or at one end of its rules."""
        rules = np.flatnonzero(self._rules_with([symbol]))[:100].tolist()
        sides = ((self.table.lhs[rule], self.table.rhs_of(rule)) for rule in rules)
        return all(rhs[0] == lhs or symbol not in rhs[1:-1] for lhs, rhs in sides)

    def _is_before_words(self, symbol: int) -> bool:
        for rule in np.flatnonzero(self._rules_with([symbol]))[:100].tolist():
            rhs = self.table.rhs_of(rule)
            after = rhs[rhs.index(symbol) + 1 :]
            if rhs[0] != symbol and after and all(s in self.names for s in after):
                return True
        return False
