"""Decides whether a grammar goes to the dense engine."""

from dataclasses import dataclass

import numpy as np

from pcfgfast._compile.algebra.graphs import mark
from pcfgfast._model.arrays import Indices
from pcfgfast._model.table import RuleTable

# Near these, the two engines are about equally fast.
FEWEST_PHRASES = 6
SMALLEST_SHARE = 0.1  # of all the binary rules that the symbols could have
SMALLEST_LEXICAL_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class FullGrammar:
    """Only binary and lexical rules, and unary ones from a start symbol that no rule uses."""

    binary: Indices  # rules
    lexical: Indices
    unary: Indices
    phrases: Indices  # the symbols that have binary rules
    tags: Indices  # those that have lexical rules; a symbol may be both


def as_full_grammar(table: RuleTable) -> FullGrammar | None:
    lengths = np.diff(table.offsets)
    if table.conventions.markov or lengths.min() < 1 or lengths.max() != 2:
        return None
    first = table.rhs[table.offsets[:-1]]
    binary, lexical = np.flatnonzero(lengths == 2), np.flatnonzero((lengths == 1) & (first < 0))
    unary = np.flatnonzero((lengths == 1) & (first >= 0))
    if len(lexical) != (table.rhs < 0).sum():
        return None
    if len(unary) and ((table.lhs[unary] != table.start).any() or table.start in table.rhs):
        return None
    is_phrase, is_tag = (mark(len(table.nonterminals), table.lhs[r]) for r in (binary, lexical))
    phrases, tags = np.flatnonzero(is_phrase), np.flatnonzero(is_tag)
    is_full = (
        len(phrases) >= FEWEST_PHRASES
        and len(binary) >= SMALLEST_SHARE * len(phrases) * int((is_phrase | is_tag).sum()) ** 2
        and len(lexical) >= SMALLEST_LEXICAL_SHARE * len(tags) * len(table.terminals) > 0
    )
    return FullGrammar(binary, lexical, unary, phrases, tags) if is_full else None
