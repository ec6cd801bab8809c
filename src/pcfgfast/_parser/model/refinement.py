"""A refinement of the base grammar: each category has subsymbols, and each rule many weights."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, Indices, Ints, group_starts, ints
from pcfgfast._model.caching import cached_property
from pcfgfast._parser.model.base import BaseGrammar
from pcfgfast._passes.simd import FLOAT_LANES

Singles = NDArray[np.float32]
MOST_SUBSYMBOLS = 256  # of one category


class Rows(NamedTuple):
    """Those of one symbol's rules."""

    rules: Indices
    lefts: Indices
    rights: Indices
    values: Singles  # [row, subsymbol of the parent]


@dataclass(frozen=True, eq=False)
class Shape:
    """A rule has a *row* for each pair of its children's subsymbols that matters, and at least one.
    The subsymbol of an absent child is 0. A step that stays has one row, as its child's subsymbol
    is the parent's. A row has a value for each subsymbol of the parent, padded to whole vectors.
    """

    base: BaseGrammar
    sizes: Ints  # by category
    row_starts: Ints
    lefts: NDArray[np.uint8]
    rights: NDArray[np.uint8]

    @cached_property
    def symbol_sizes(self) -> Ints:
        return ints(self.sizes, self.sizes)

    @cached_property
    def widths(self) -> Ints:
        return ints(-(-self.symbol_sizes // FLOAT_LANES) * FLOAT_LANES)

    @cached_property
    def places(self) -> NDArray[np.int64]:
        """Where each rule's values begin."""
        counts = np.diff(self.row_starts).astype(np.int64) * self.widths[self.base.parent]
        return np.append(0, np.cumsum(counts))

    @cached_property
    def row_rules(self) -> Ints:
        return np.repeat(np.arange(len(self.base.parent), dtype=np.int32), np.diff(self.row_starts))

    def child_symbols(self, rules: Indices) -> tuple[Indices, Indices]:
        """Those whose subsymbols tell the rows apart. The start, with just one, is for none."""
        left = np.where(self.base.stays[rules], 0, self.base.left[rules])
        return np.maximum(left, 0), np.maximum(self.base.right[rules], 0)

    def zeros(self) -> Singles:
        """They begin on a cache line."""
        raw = np.zeros(self.places[-1] + 16, np.float32)
        first = -raw.ctypes.data % 64 // 4
        return raw[first : first + self.places[-1]]

    def rows(self, values: Singles) -> Iterator[Rows]:
        """For each symbol, with a view of its values."""
        starts = self.base.rule_starts
        for symbol, width in enumerate(self.widths.tolist()):
            first, last = starts[symbol], starts[symbol + 1]
            symbol_rows = slice(self.row_starts[first], self.row_starts[last])
            matrix = values[self.places[first] : self.places[last]].reshape(-1, width)
            yield Rows(
                self.row_rules[symbol_rows],
                self.lefts[symbol_rows],
                self.rights[symbol_rows],
                matrix[:, : self.symbol_sizes[symbol]],
            )


@dataclass(frozen=True, eq=False)
class Refinement:
    """The values are weights or counts."""

    shape: Shape
    values: Singles

    @classmethod
    def of(cls, base: BaseGrammar, sizes: Ints, parts: Sequence[Rows]) -> "Refinement":
        """From each symbol's rows, in the order of their rules."""
        rules, lefts, rights = map(np.concatenate, zip(*(rows[:3] for rows in parts), strict=True))
        starts = group_starts(rules, len(base.parent))
        shape = Shape(base, sizes, starts, lefts.astype(np.uint8), rights.astype(np.uint8))
        values = shape.zeros()
        for target, rows in zip(shape.rows(values), parts, strict=True):
            target.values[:] = rows.values
        return cls(shape, values)

    @classmethod
    def unsplit(cls, base: BaseGrammar, values: Floats) -> "Refinement":
        none, starts = np.zeros(len(values), np.uint8), np.arange(len(values) + 1, dtype=np.int32)
        shape = Shape(base, np.ones(base.n_categories, np.int32), starts, none, none)
        padded = shape.zeros()
        padded[::FLOAT_LANES] = values
        return cls(shape, padded)

    def rows(self) -> Iterator[Rows]:
        return self.shape.rows(self.values)

    def by_rule(self) -> Floats:
        """The sum of each rule's values."""
        return np.add.reduceat(self.values, self.shape.places[:-1], dtype=np.float64)

    def by_subsymbol(self) -> list[Floats]:
        """The sum of each symbol's columns."""
        return [rows.values.sum(axis=0, dtype=np.float64) for rows in self.rows()]
