"""The format of Mark Johnson's inside-outside program: `[weight [pseudocount]] A --> B C`."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from pcfgfast._formats.grammars.capacity import Capacity
from pcfgfast._formats.grammars.nltk_syntax import ARROWS
from pcfgfast._formats.grammars.rows import Row, with_words
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import clip, warn
from pcfgfast._model.sentences import split_words
from pcfgfast._model.table import RuleTable

Pseudocounts = dict[tuple[str, ...], float]

# The program takes no word beside another symbol, and no rule A --> A. So such a child is written
# as an alias, which has it as its one rule. Reading puts the child back.
_ALIAS = re.compile(r"<alias\d+>")
_ARROWS = frozenset(ARROWS)
LONGEST_NAME, LONGEST_RULE, LONGEST_JOINED = 63, 62, 511  # as the program is usually built


def arrow_position(fields: list[str]) -> int | None:
    if len(fields) > 2 and fields[2] in _ARROWS and fields[1] not in _ARROWS:  # the usual place
        return 2
    return next((k for k, field in enumerate(fields[1:4], 1) if field in _ARROWS), None)


def read(source: Source) -> Reading:
    pseudocounts: Pseudocounts = {}
    rows = list(_rows(source, pseudocounts))
    rows, pseudocounts = _without_aliases(rows, pseudocounts)
    reading = Reading(with_words(source, rows), normalize=True)
    if pseudocounts:
        rules = dict.fromkeys(tuple(symbols) for _, symbols, _ in rows)
        reading.pseudocounts = np.array([pseudocounts.get(rule, math.nan) for rule in rules])
    return reading


def _rows(source: Source, pseudocounts: Pseudocounts) -> Iterator[Row]:
    """Those of a repeated rule are added up in `pseudocounts`, as its weights are."""
    for line in source:
        fields = split_words(line)
        arrow = arrow_position(fields)
        if fields[0][0] == "#" and arrow != 1:
            continue
        if arrow is None or arrow == len(fields) - 1:
            raise source.expected("`[weight [pseudocount]] Parent --> Child...`", line)
        symbols = [fields[arrow - 1], *fields[arrow + 1 :]]
        if arrow == 3:
            pseudocount, rule = source.number(fields[1]), tuple(symbols)
            if not math.isfinite(pseudocount):
                raise source.error(f"the pseudocount {clip(fields[1])} is not a finite number")
            pseudocounts[rule] = pseudocounts.get(rule, 0.0) + pseudocount
        yield source.line, symbols, source.number(fields[0]) if arrow > 1 else 1.0


def _without_aliases(rows: list[Row], pseudocounts: Pseudocounts) -> tuple[list[Row], Pseudocounts]:
    alias_rules = [
        symbols for _, symbols, _ in rows if symbols[0][0] == "<" and _ALIAS.fullmatch(symbols[0])
    ]
    meaning = {symbols[0]: symbols[1] for symbols in alias_rules if len(symbols) == 2}
    if not alias_rules or len(meaning) < len(alias_rules):
        return rows, pseudocounts

    def plain(symbols: Sequence[str]) -> list[str]:
        return [meaning.get(symbol, symbol) for symbol in symbols]

    kept = [(line, plain(symbols), w) for line, symbols, w in rows if symbols[0] not in meaning]
    return kept, {tuple(plain(r)): n for r, n in pseudocounts.items() if r[0] not in meaning}


def write(table: RuleTable, weights: Floats) -> list[str]:
    capacity = Capacity("the johnson format", table, weights)
    capacity.bare_rules()
    capacity.no_blanks(table.terminals)
    for word in table.terminals:
        if word in table.nonterminal_ids:
            raise capacity.refusal(f"the word {clip(word)!r} is spelled like a nonterminal")
    for symbol in np.flatnonzero(~table.has_rules)[:1].tolist():
        name = clip(table.nonterminals[symbol])
        raise capacity.refusal(f"the nonterminal {name!r} has no rules, so it would become a word")
    for name in filter(_ALIAS.fullmatch, (*table.nonterminals, *table.terminals)):
        raise capacity.refusal(f"the symbol {name!r} is spelled like an alias")
    aliases = _Aliases(table)
    sides = [
        (lhs, aliases.safe(lhs, rhs))
        for lhs, rhs in table.spelled(table.nonterminals, table.terminals)
    ]
    lines = [_line(w, lhs, rhs) for (lhs, rhs), w in zip(sides, weights.tolist(), strict=True)]
    lines.insert(0, lines.pop(int(np.argmax(table.lhs == table.start))))
    if aliases.is_too_long or max(len(n.encode()) for n in aliases.names) > LONGEST_NAME:
        warn(
            f"Johnson's program reads names of up to {LONGEST_NAME} bytes and short rules: "
            "for this grammar, raise the limits in its local-trees.h"
        )
    return lines + [_line(1.0, alias, [symbol]) for symbol, alias in aliases.given.items()]


def _line(weight: float, lhs: str, rhs: list[str]) -> str:
    """The program would take the start of a label such as -LRB- for the pseudocount."""
    pseudocount = "0 " if lhs[0] in "0123456789+-" else ""
    return f"{weight!r}\t{pseudocount}{lhs} --> {' '.join(rhs)}"


class _Aliases:
    def __init__(self, table: RuleTable) -> None:
        self.labels, self.is_too_long = table.nonterminal_ids, False
        # The program calls the first children of a long rule by their names, joined with `_`.
        self.names = {name: [name] for name in (*table.nonterminals, *table.terminals)}
        self.joined: dict[str, list[str]] = dict(self.names)
        self.given: dict[str, str] = {}

    def safe(self, lhs: str, rhs: list[str]) -> list[str]:
        if rhs == [lhs]:
            return [self._of(lhs)]
        rhs = [s if len(rhs) == 1 or s in self.labels else self._of(s) for s in rhs]
        starts = (rhs[:k] for k in range(2, min(len(rhs), LONGEST_RULE)))
        if any(self.joined.setdefault("_".join(start), start) != start for start in starts):
            rhs = [s if _ALIAS.fullmatch(s) else self._of(s) for s in rhs]
        joined = "_".join(rhs[:-1]).encode()
        self.is_too_long |= len(rhs) > LONGEST_RULE or len(joined) > LONGEST_JOINED
        return rhs

    def _of(self, symbol: str) -> str:
        return self.given.setdefault(symbol, f"<alias{len(self.given) + 1}>")
