"""Exact products of matrices of logs. Call them within `one_blas_thread`."""

from pcfgfast._model.arrays import Floats
from pcfgfast._passes.dense.loops import LogRows


def log_product(a: Floats, b: Floats) -> Floats:
    return LogRows(a).times(LogRows(b.T))


class Factor:
    """The second factor of many products."""

    def __init__(self, b: Floats) -> None:
        self._columns = LogRows(b.T)

    def after(self, a: Floats) -> Floats:
        return LogRows(a).times(self._columns)
