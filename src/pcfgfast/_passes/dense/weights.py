"""A full grammar's weights in the order that `chart.pxd` describes."""

import numpy as np

from pcfgfast._model.arrays import Floats
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.dense.chart import PackedWeights
from pcfgfast._passes.dense.layout import DenseShape

_SMALLEST_LOG = -700.0  # of a mantissa; below it come the denormals, which are slow
_SMALLEST_FLOAT = float(np.finfo(np.float32).tiny)


class DenseWeights:
    def __init__(self, shape: DenseShape, logs: Floats) -> None:
        self.shape, self.logs = shape, logs

    @cached_property
    def for_best(self) -> PackedWeights:
        return PackedWeights(self.shape.phrases, self.shape.tags, self.logs)

    @cached_property
    def for_sums(self) -> PackedWeights:
        n, t = self.shape.phrases, self.shape.tags
        return PackedWeights(n, t, self.logs, self.mantissas, self._scale)

    @cached_property
    def for_float_sums(self) -> PackedWeights:
        floats = np.where(self.mantissas > _SMALLEST_FLOAT, self.mantissas, 0).astype(np.float32)
        return PackedWeights(self.shape.phrases, self.shape.tags, self.logs, floats, self._scale)

    @cached_property
    def mantissas(self) -> Floats:
        with np.errstate(over="ignore"):
            result = self.logs - self._scale
        if result.min() > _SMALLEST_LOG:
            return np.exp(result, out=result)
        present = result > _SMALLEST_LOG
        np.exp(np.maximum(result, _SMALLEST_LOG, out=result), out=result)
        return np.multiply(result, present, out=result)

    @cached_property
    def _scale(self) -> float:
        return float(np.nan_to_num(self.logs.max(), neginf=0))
