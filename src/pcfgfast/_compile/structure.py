"""A compiled grammar. Each part is made when it is first needed."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from pcfgfast._compile.binary import binarize, share_pairs
from pcfgfast._compile.folded_weights import BestWeights, SummedWeights
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._model.derivation import TreeBuilder
from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import Tree

# Sharing trades a vector operation for a scalar one, which pays on the long strings that small
# grammars are used for.
MOST_RULES_FOR_SHARED_PAIRS = 199

Layout = TypeVar("Layout")


class Structure:
    """What depends on the rules alone, so that all their weights can share it."""

    def __init__(self, table: RuleTable) -> None:
        self.table = table
        self._layouts: dict[object, Any] = {}

    @cached_property
    def folding(self) -> Folding:
        binary = binarize(self.table)
        is_small = (binary.word < 0).sum() <= MOST_RULES_FOR_SHARED_PAIRS
        return Folding(share_pairs(binary) if is_small else binary)

    def layout(self, kind: Callable[[Folding], Layout]) -> Layout:
        """The grammar as some pass arranges it. Each kind is made once."""
        if kind not in self._layouts:
            self._layouts[kind] = kind(self.folding)
        layout: Layout = self._layouts[kind]
        return layout

    @cached_property
    def trees(self) -> "TreeBuilder[Tree]":
        return TreeBuilder(self.table, Tree)


class Weighting:
    """A structure with one weight for each of the user's rules."""

    def __init__(self, structure: Structure, weights: Floats) -> None:
        self.structure, self.weights = structure, weights
        self._layouts: dict[object, Any] = {}

    @cached_property
    def summed(self) -> SummedWeights:
        return SummedWeights(self.structure.folding, self.weights)

    @cached_property
    def best(self) -> BestWeights:
        return BestWeights(self.structure.folding, self.weights)

    def layout(self, kind: Callable[["Weighting"], Layout]) -> Layout:
        """As for a structure, where several passes share it."""
        if kind not in self._layouts:
            self._layouts[kind] = kind(self)
        layout: Layout = self._layouts[kind]
        return layout

    def unweighted(self) -> "Weighting":
        """One for every rule that can be used. No cycle can then make a best tree diverge."""
        return Weighting(self.structure, (self.weights > 0).astype(np.float64))
