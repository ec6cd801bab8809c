"""Which sentences go to the lanes. `benchmarks/thresholds.py` measures the numbers."""

import math
from dataclasses import dataclass

import numpy as np

from pcfgfast._compile.sparse_layout import SparseLayout
from pcfgfast._engine.batch import Batch
from pcfgfast._model.arrays import Floats


@dataclass(frozen=True)
class Packing:
    lanes: int
    fewest: float  # sentences as long as the first in a pack, or their worth in shorter ones
    longest: int  # words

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


BOUNDS = Packing(lanes=16, fewest=3, longest=128)
SUMS = Packing(lanes=4, fewest=2, longest=128)
