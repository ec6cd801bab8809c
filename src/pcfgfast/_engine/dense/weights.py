"""A full grammar's weights in the order that `_kernels/dense/chart.pxi` describes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pcfgfast._kernels import load
from pcfgfast._model.arrays import Array, Floats
from pcfgfast._model.caching import cached_property

if TYPE_CHECKING:
    from pcfgfast._kernels import dense_baseline as kernels
else:
    kernels = load("dense")

__all__ = ["DenseWeights", "Shape", "kernels"]

_SMALLEST_LOG = -700.0  # of a mantissa; below it come the denormals, which are slow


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


class DenseWeights:
    def __init__(self, shape: Shape, logs: Floats, *, is_shared: bool = True) -> None:
        self.shape, self.logs, self.is_shared = shape, logs, is_shared

    @cached_property
    def for_best(self) -> kernels.Weights:
        return kernels.Weights(self.shape.phrases, self.shape.tags, self.logs)

    @cached_property
    def for_sums(self) -> kernels.Weights:
        n, t = self.shape.phrases, self.shape.tags
        return kernels.Weights(n, t, self.logs, self.mantissas, self._scale, flip=self.is_shared)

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
