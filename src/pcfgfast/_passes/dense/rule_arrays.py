"""Log potentials as [parent, left, right], as the kernels' weights; and counts back into that."""

import numpy as np

from pcfgfast._model.arrays import Floats, Reals
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.dense import loops
from pcfgfast._passes.dense.chart import PackedWeights
from pcfgfast._passes.dense.layout import DenseShape
from pcfgfast._passes.dense.weights import DenseWeights


class RuleArray(DenseWeights):
    """Sums in floats make no array of doubles, unless a sentence has to be done again.

    `counts` is where the counts will go. Until then, it holds the floats' mantissas.
    """

    def __init__(self, shape: DenseShape, rules: Reals, top: float, counts: Reals | None) -> None:
        self.shape, self._rules, self._counts = shape, rules, counts
        self._scale = top if top > -np.inf else 0.0
        self._symbols = {False: slice(shape.phrases), True: slice(shape.phrases, None)}

    @cached_property
    def logs(self) -> Floats:
        logs = np.empty(self.shape.size)
        for (left, right), block in self.shape.blocks(logs).items():
            block[...] = self._rules[:, self._symbols[left], self._symbols[right]]
        return logs

    @cached_property
    def for_float_sums(self) -> PackedWeights:
        out = np.empty(self._rules.shape, np.float32) if self._counts is None else self._counts
        with np.errstate(over="ignore", under="ignore"):
            np.exp(np.subtract(self._rules, np.float32(self._scale), out=out), out=out)
        packed = loops.packed_floats(out)
        return PackedWeights(self.shape.phrases, self.shape.tags, None, packed, self._scale)

    def write_counts(
        self, float_gradient: Reals | None, unit: float, counts: Floats | None
    ) -> None:
        """The sum of both kinds. It is the last use of these weights."""
        assert self._counts is not None
        if float_gradient is None:
            self._counts[...] = 0
        else:
            loops.multiply_by_packed(self._counts, float_gradient)
            if unit != 1:
                with np.errstate(over="ignore", under="ignore"):
                    self._counts *= np.float64(unit)
        if counts is not None:
            with np.errstate(over="ignore", under="ignore"):
                for (left, right), block in self.shape.blocks(counts).items():
                    self._counts[:, self._symbols[left], self._symbols[right]] += block
