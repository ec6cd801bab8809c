"""Exact products of matrices of logs. Call them within `one_blas_thread`."""

from pcfgfast._model.arrays import Floats
from pcfgfast._passes.dense.weights import kernels


def log_product(a: Floats, b: Floats) -> Floats:
    return kernels.LogRows(a).times(kernels.LogRows(b.T))


class Factor:
    """The second factor of many products."""

    def __init__(self, b: Floats) -> None:
        self._columns = kernels.LogRows(b.T)

    def after(self, a: Floats) -> Floats:
        return kernels.LogRows(a).times(self._columns)
