"""`Cells` that the sparse kernels have filled, row by row."""

from collections.abc import Iterator

import numpy as np

from pcfgfast._compile.structure import Structure
from pcfgfast._engine.batch import Batch, too_big
from pcfgfast._engine.cells import Filling, Index
from pcfgfast._engine.spans import SpanConstraint
from pcfgfast._engine.sparse.weights import kernels
from pcfgfast._model.arrays import Bools, Floats, Indices, absent, ints, log
from pcfgfast._model.errors import LimitError


class RowCells:
    def __init__(
        self,
        structure: Structure,
        rules: kernels.Rules,
        weights: kernels.RuleWeights,
        batch: Batch,
        filling: Filling,
    ) -> None:
        layout = structure.sparse_layout
        self.n, self.mirrored = len(batch.words), layout.mirrored
        self.base, self._batch = structure.folding.base, batch
        words = ints(batch.words) % (len(layout.word_rules) - 1)  # -1 is the last word
        given = batch.constraints.get(0)
        # A mirrored grammar's filter looks at the word after a span, which a prefix lacks.
        complete = filling is Filling.COMPLETE or (filling is Filling.PREFIX and self.mirrored)
        filled = kernels.fill_chart(
            rules,
            weights,
            words,
            given,
            filling is Filling.BEST,
            filling in (Filling.USEFUL, Filling.COMPLETE),
            complete,
            batch.max_memory,
            batch.stop,
        )
        if isinstance(filled, float):
            raise LimitError(too_big(self.n, filled, batch.max_memory))
        self.slots, self.row_start, self._inside, self._outside, scales, layers = filled
        self.scales = None if scales is None else np.append(0, np.cumsum(scales))
        self.given = given or SpanConstraint(absent(self.n), {})
        self._layers: dict[tuple[int, int], Floats] = {}  # [inside or outside, needed, symbol]
        if layers is not None:
            logs = (layers if scales is None else log(layers))[:, :-1].reshape(
                2, -1, len(self.base)
            )
            own = np.split(logs, self.given.first_layers()[1:], axis=1)
            self._layers = dict(zip(self.given.brackets, own, strict=False))

    def inside(self, symbols: Index, i: Index, j: Index) -> Floats:
        return self._read(self._inside, symbols, i, j) + self._scale(i, j)

    def outside(self, symbols: Index, i: Index, j: Index) -> Floats:
        assert self._outside is not None
        # Every node on a unary cycle, not just the topmost, is a place where its base can begin.
        values = self._read(self._outside, self.base[symbols], i, j)
        return values + self._scale(0, self.n) - self._scale(i, j)

    def rows(self) -> Iterator[tuple[Bools, Indices, Indices]]:
        for row in range(self.n):
            self._batch.check_wanted()
            ends = np.arange(row + 1, self.n + 1)
            starts = np.full(len(ends), row)
            spans = (self.n - ends, self.n - starts) if self.mirrored else (starts, ends)
            yield self.slots[row] >= 0, *spans

    def beginning_at(self, i: int) -> Indices:
        slots = self.slots[i, : len(self.base)]
        return np.arange(len(slots)) if self.mirrored else np.flatnonzero(slots >= 0)

    def inside_layers(self, symbols: Indices, i: int, j: int) -> Floats:
        if (i, j) not in self._layers:
            return self.inside(symbols, i, j)[None]
        logs: Floats = self._layers[i, j][0][:, symbols]
        return logs + self._scale(i, j)

    def outside_layers(self, symbols: Indices, i: int, j: int) -> Floats:
        lowest = self.outside(symbols, i, j)[None]
        if (i, j) not in self._layers:
            return lowest
        scale = self._scale(0, self.n) - self._scale(i, j)
        return np.vstack([lowest, self._layers[i, j][1][1:, symbols] + scale])

    def _as_stored(self, i: Index, j: Index) -> tuple[Index, Index]:
        return (self.n - j, self.n - i) if self.mirrored else (i, j)

    def _scale(self, i: Index, j: Index) -> Floats | float:
        i, j = self._as_stored(i, j)
        return 0.0 if self.scales is None else self.scales[j] - self.scales[i]

    def _read(self, values: Floats, symbols: Index, i: Index, j: Index) -> Floats:
        i, j = self._as_stored(i, j)
        slots = self.slots[i, symbols]
        stored = values[np.where(slots >= 0, self.row_start[i] + slots + self.n - j, 0)]
        if self.scales is None:
            return np.where(slots >= 0, stored, -np.inf)
        return log(np.where(slots >= 0, stored, 0))
