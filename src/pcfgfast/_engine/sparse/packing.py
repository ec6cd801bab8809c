"""Which sentences of a batch share a chart. `benchmarks/thresholds.py` measures the numbers."""

from dataclasses import dataclass

import numpy as np

from pcfgfast._compile.sparse_layout import SparseLayout
from pcfgfast._engine.batch import Batch
from pcfgfast._model.arrays import Ints, ints


@dataclass(frozen=True)
class Packing:
    lanes: int
    fewest: float  # sentences as long as the first, or their worth in shorter ones
    longest: int  # words

    def packs(self, batch: Batch, layout: SparseLayout) -> Ints:
        """A row of sentence numbers for each pack, the longest first, and then -1."""
        lengths = np.diff(batch.offsets)
        fits = (lengths > 0) & (lengths <= self.longest)
        # Whether a sentence is refused must not depend on its company.
        fits &= _most_bytes_alone(layout, lengths) <= batch.max_memory
        unknown = np.flatnonzero(np.asarray(batch.words) < 0)
        fits[np.searchsorted(batch.offsets, unknown, side="right") - 1] = False
        fits[[s for s, given in batch.constraints.items() if given.brackets]] = False

        order = sorted(
            np.flatnonzero(fits).tolist(), key=lengths.tolist().__getitem__, reverse=True
        )
        work, first, packs = (lengths[order] ** 2).tolist(), 0, list[int]()
        while first < len(order):
            if sum(work[first : first + self.lanes]) >= self.fewest * work[first]:
                packs += (order[first : first + self.lanes] + [-1] * self.lanes)[: self.lanes]
                first += self.lanes
            else:
                first += 1
        return ints(packs).reshape(-1, self.lanes)


def _most_bytes_alone(layout: SparseLayout, lengths: Ints) -> Ints:
    """More than `_kernels/sparse/plan.pxi` can ask for."""
    n = lengths.astype(np.float64)
    return n * (8 * layout.n_symbols * (n + 9) + 16 * len(layout.group_left))


BOUNDS = Packing(lanes=16, fewest=3, longest=128)
SUMS = Packing(lanes=4, fewest=1.5, longest=128)
