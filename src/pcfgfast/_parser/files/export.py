"""A refinement as an ordinary grammar over its subsymbols.

`NP_3` is a subsymbol, and `@NP_3` one of a part of an NP. Where a category has unary rules, `NP_3^`
is its top: it has one rule to `NP_3`, and those to other categories. A longer chain of unary rules
goes through a symbol such as `S>VP_1`.
"""

from dataclasses import replace

import numpy as np

from pcfgfast._model.arrays import Floats, Indices, absent, ints
from pcfgfast._model.conventions import Conventions
from pcfgfast._model.table import RuleTable
from pcfgfast._parser.model.base import BaseGrammar, Kind
from pcfgfast._parser.model.lexicon import Lexicon
from pcfgfast._parser.model.refinement import Refinement

_NAMES = {Kind.START: "START", Kind.PART: "@{}", Kind.WORD: "WORD"}

# Each rule's parent, first child, second child or -1, and weight.
_Rules = tuple[Indices, Indices, Indices, Floats]


def as_rule_table(weights: Refinement, lexicon: Lexicon) -> tuple[RuleTable, Floats]:
    base = weights.shape.base
    firsts, names, skipped = _subsymbols(weights)
    parts: list[_Rules] = []
    for symbol, rows in enumerate(weights.rows()):
        if symbol in skipped:
            continue
        rules, values = rows.rules, rows.values.astype(np.float64)
        lefts = firsts[base.left[rules]] + rows.lefts
        rights = np.where(base.right[rules] < 0, -1, firsts[base.right[rules]] + rows.rights)
        if symbol >= base.first_tag:
            entries = np.flatnonzero(base.parent[lexicon.rules] == symbol)
            words = np.searchsorted(lexicon.entry_starts, entries, side="right") - 1
            values = values[lexicon.rules[entries] - rules[0]] * lexicon.factors[entries, None]
            rules, lefts, rights = lexicon.rules[entries], ~words, absent(len(entries))
        row, parent = np.nonzero(values)
        children = lefts[row] + parent * base.stays[rules[row]]
        if symbol < base.n_categories:
            children = _through_chains(base, rules[row], children, names, parts)
        parts.append((firsts[symbol] + parent, children, rights[row], values[row, parent]))

    lhs, lefts, rights, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    order = np.argsort(lhs, kind="stable")
    is_there = np.stack([np.ones(len(lhs), bool), rights[order] >= 0], axis=1)
    rhs = np.stack([lefts[order], rights[order]], axis=1)[is_there]
    table = RuleTable.renumbered(
        list(names), lexicon.terminals, 0, lhs[order], is_there.sum(axis=1), rhs
    )
    return replace(table, conventions=Conventions(unknown_words=True)), values[order]


def _subsymbols(weights: Refinement) -> tuple[Indices, dict[str, int], set[int]]:
    """Each symbol's first number, all names, and the tops that are the same as their bottoms."""
    base, sizes, n = weights.shape.base, weights.shape.sizes, weights.shape.base.n_categories
    starts = base.rule_starts
    skipped = {c for c in range(n) if base.stays[starts[c] : starts[c + 1]].all()}
    firsts, stems = np.zeros(base.n_symbols, np.int64), set()
    names: dict[str, int] = {}
    for number, (kind, label) in enumerate(base.categories):
        stem = _NAMES.get(kind, "{}").format(label)
        while stem in stems:  # such as a tag that has the label of a phrase
            stem += "'"
        stems.add(stem)
        top_mark = "^" if number > 0 and number not in skipped else ""
        for symbol, mark in (number, top_mark), (n + number, ""):
            symbol_names = [f"{stem}_{x}{mark}" for x in range(sizes[number])]
            firsts[symbol] = min(names.setdefault(name, len(names)) for name in symbol_names)
    return firsts, names, skipped


def _through_chains(
    base: BaseGrammar, steps: Indices, children: Indices, names: dict[str, int], parts: list[_Rules]
) -> Indices:
    """A step's child, or the symbol for the rest of its chain. New ones get a name and a rule."""
    known, result = list(names), []
    for step, child in zip(steps.tolist(), children.tolist(), strict=True):
        rest = base.chains[step][
            int(base.parent[step] > 0) :
        ]  # the first is the parent's own label
        name = ">".join([*rest, known[child]])
        if name not in names:
            names[name] = len(names)
            parts.append((ints([names[name]]), ints([child]), absent(1), np.ones(1)))
        result.append(names[name])
    return ints(result)
