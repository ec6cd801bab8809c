"""The format of Mark Johnson's inside-outside program: `[weight [pseudocount]] A --> B C`."""

import math
from collections.abc import Iterator

import numpy as np

from pcfgfast._formats.grammars.capacity import Capacity
from pcfgfast._formats.grammars.nltk_syntax import ARROWS
from pcfgfast._formats.grammars.rows import Row, with_words
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import clip
from pcfgfast._model.sentences import split_words
from pcfgfast._model.table import RuleTable


def arrow_position(fields: list[str]) -> int | None:
    return next((k for k, field in enumerate(fields[1:4], 1) if field in ARROWS), None)


def read(source: Source) -> Reading:
    pseudocounts: dict[tuple[str, ...], float] = {}
    rows = list(_rows(source, pseudocounts))
    reading = Reading(with_words(source, rows), normalize=True)
    if pseudocounts:
        rules = dict.fromkeys(tuple(symbols) for _, symbols, _ in rows)
        reading.pseudocounts = np.array([pseudocounts.get(rule, math.nan) for rule in rules])
    return reading


def _rows(source: Source, pseudocounts: dict[tuple[str, ...], float]) -> Iterator[Row]:
    """Those of a repeated rule are added up in `pseudocounts`, as its weights are."""
    for line in source:
        fields = split_words(line)
        arrow = arrow_position(fields)
        if fields[0].startswith("#") and arrow != 1:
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
    sides = table.spelled(table.nonterminals, table.terminals)
    lines = [
        f"{weight!r}\t{lhs} --> {' '.join(rhs)}"
        for (lhs, rhs), weight in zip(sides, weights.tolist(), strict=True)
    ]
    lines.insert(0, lines.pop(int(np.argmax(table.lhs == table.start))))
    return lines
