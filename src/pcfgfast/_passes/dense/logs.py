"""Exact products of matrices of logs. Call them within `one_blas_thread`."""

import numpy as np
from numpy.typing import ArrayLike

from pcfgfast._model.arrays import Floats
from pcfgfast._passes.dense.loops import LogRows


def log_product(a: Floats, b: Floats) -> Floats:
    return LogRows(a).times(LogRows(b.T))


def log_sums(rows: Floats) -> Floats:
    return log_product(rows, np.zeros((rows.shape[1], 1)))[:, 0]


def log_plus(a: ArrayLike, b: ArrayLike) -> Floats:
    with np.errstate(under="ignore"):
        sums: Floats = np.logaddexp(a, b)
    return sums


class Factor:
    """The second factor of many products."""

    def __init__(self, b: Floats) -> None:
        self._columns = LogRows(b.T)

    def after(self, a: Floats) -> Floats:
        return LogRows(a).times(self._columns)
