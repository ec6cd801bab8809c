"""Which way a sentence takes through the sparse backend.

`benchmarks/thresholds.py` measures the numbers.
"""

import math
from dataclasses import dataclass

import numpy as np

from pcfgfast._engine.batch import Batch
from pcfgfast._model.arrays import Floats
from pcfgfast._passes.rows.layout import SparseLayout


@dataclass(frozen=True)
class Packing:
    lanes: int
    fewest: float  # sentences as long as the first in a pack, or their worth in shorter ones
    longest: int  # words

    def may_fill(self, batch: Batch) -> bool:
        return len(batch.sentences) >= self.fewest

    def order(self, batch: Batch, rows: SparseLayout) -> list[int]:
        """The sentences that suit the lanes, the longest first."""
        lengths = np.diff(batch.offsets)
        suits = (lengths > 0) & (lengths <= self.longest)
        # Whether a sentence is refused must not depend on its company.
        suits &= _most_bytes_alone(rows, lengths.astype(np.float64)) <= batch.max_memory
        unknown = np.flatnonzero(np.asarray(batch.words) < 0)
        suits[np.searchsorted(batch.offsets, unknown, side="right") - 1] = False
        suits[[s for s, given in batch.constraints.items() if given.brackets]] = False
        return sorted(np.flatnonzero(suits).tolist(), key=(-lengths).tolist().__getitem__)


def _most_bytes_alone(rows: SparseLayout, n: Floats) -> Floats:
    """More than `_kernels/sparse/plan.pxi` can ask for."""
    return n * (8 * rows.n_symbols * (n + 9) + 16 * len(rows.group_left))


def settled(scores: Floats) -> dict[int, float]:
    """A quick kernel scores NaN for what it leaves to the others."""
    return {s: score for s, score in enumerate(scores.tolist()) if not math.isnan(score)}


@dataclass(frozen=True)
class Paths:
    """Beside the plain pass over the rows, which takes whatever these leave."""

    bounds: bool = False
    # Lanes and rows share one search, but the plain pass may break ties otherwise. So that a tree
    # does not depend on its batch, these are used only together with `bounds`.
    bound_lanes: Packing | None = None
    sum_lanes: Packing | None = None

    def together(self, n_words: int) -> int:
        packings = self.bound_lanes, self.sum_lanes
        return max([1] + [p.lanes for p in packings if p and n_words <= p.longest])


FEWEST_RULES_FOR_BOUNDS = 150
# The 16 bits of a bound hold so many nats for each word of the longest sentence in a step. The
# first step has the lanes' units.
NATS_PER_WORD = 4
BOUND_LENGTHS = 0, 128, 160, 200, 256, 320  # beyond, the near ties are too many
FEWEST_RULES_FOR_SUM_LANES = 20
# Below this, as in a treebank's own long rules, the sentences of a pack share too little.
FEWEST_RULES_PER_SYMBOL = 2.5
BOUND_LANES = Packing(lanes=16, fewest=3, longest=96)
THIN_BOUND_LANES = Packing(lanes=16, fewest=8, longest=30)
SUM_LANES = Packing(lanes=4, fewest=2, longest=64)


def choose_paths(n_rules: int, n_symbols: int) -> Paths:
    """By the size of the folded grammar, without its lexical rules."""
    is_thin = n_rules < FEWEST_RULES_PER_SYMBOL * n_symbols
    sum_lanes = SUM_LANES if n_rules >= FEWEST_RULES_FOR_SUM_LANES and not is_thin else None
    if n_rules < FEWEST_RULES_FOR_BOUNDS:
        return Paths(sum_lanes=sum_lanes)
    return Paths(True, THIN_BOUND_LANES if is_thin else BOUND_LANES, sum_lanes)
