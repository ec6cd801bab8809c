"""Arranges a full grammar for the dense kernels, as `_kernels/dense/squares.pxi` describes."""

from dataclasses import dataclass

import numpy as np

from pcfgfast._compile.algebra.graphs import mark
from pcfgfast._model.arrays import Array, Indices, Ints, absent
from pcfgfast._model.table import RuleTable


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
    return FullGrammar(binary, lexical, unary, phrases, tags) if len(tags) else None


@dataclass(frozen=True)
class Shape:
    phrases: int
    tags: int

    @property
    def side_size(self) -> int:
        return (2 * self.phrases + self.tags) * self.phrases

    @property
    def size(self) -> int:
        return self.phrases**3 + self.tags * self.side_size

    def blocks(self, flat: Array) -> dict[tuple[bool, bool], Array]:
        """Views [parent, left, right], by whether the left and the right child are tags."""
        n = self.phrases
        inner = flat[: n**3].reshape(n, n, n).transpose(2, 0, 1)
        sides = flat[n**3 :].reshape(self.tags, -1, n).transpose(2, 0, 1)
        return {
            (False, False): inner,  # type: ignore[dict-item]
            (True, False): sides[:, :, :n],  # type: ignore[dict-item]
            (False, True): sides[:, :, n : 2 * n].transpose(0, 2, 1),  # type: ignore[dict-item]
            (True, True): sides[:, :, 2 * n :],  # type: ignore[dict-item]
        }


class DenseLayout:
    """The user's rule at each place of the kernels' arrays, or else `missing` or `no_rule`."""

    def __init__(self, table: RuleTable, full: FullGrammar) -> None:
        self.shape = shape = Shape(len(full.phrases), len(full.tags))
        self.missing, self.no_rule = len(table), len(table) + 1  # of weight zero, and of one
        number = {
            False: _positions(full.phrases, len(table.nonterminals)),
            True: _positions(full.tags, len(table.nonterminals)),
        }
        first = table.rhs[table.offsets[:-1]]

        self.rules = np.full(shape.size, self.missing)
        parent = number[False][table.lhs[full.binary]]
        for (left_is_tag, right_is_tag), block in shape.blocks(self.rules).items():
            left = number[left_is_tag][first[full.binary]]
            right = number[right_is_tag][table.rhs[table.offsets[full.binary] + 1]]
            fits = (left >= 0) & (right >= 0)
            block[parent[fits], left[fits], right[fits]] = full.binary[fits]

        root_rules = np.full(len(table.nonterminals), self.missing)
        root_rules[first[full.unary]], root_rules[table.start] = full.unary, self.no_rule
        self._phrase_roots, self._tag_roots = root_rules[full.phrases], root_rules[full.tags]
        self.lexicon = np.full((len(table.terminals), shape.tags), self.missing)
        self.lexicon[~first[full.lexical], number[True][table.lhs[full.lexical]]] = full.lexical
        self.start_label = table.labels.of_symbol[table.start]
        self.phrase_of, self.tag_of = (
            {int(label): k for k, label in enumerate(table.labels.of_symbol[symbols])}
            for symbols in (full.phrases, full.tags)
        )

    def roots(self, n_words: int) -> Indices:
        return self._tag_roots if n_words == 1 else self._phrase_roots


def _positions(symbols: Indices, n_symbols: int) -> Ints:
    positions = absent(n_symbols)
    positions[symbols] = np.arange(len(symbols))
    return positions
