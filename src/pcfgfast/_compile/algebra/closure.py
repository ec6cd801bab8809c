"""The weight of all chains, or of the best chain, between the symbols of a unary cycle.

Every array here is a stack of matrices of logs, one for each cycle of the same size.
"""

import numpy as np

from pcfgfast._compile.algebra.best import ROUNDING
from pcfgfast._model.arrays import Floats, exp, log, log_times
from pcfgfast._model.blas_threads import one_blas_thread

# Within this range of logs, products and their sums are safe as plain numbers.
_PLAIN_RANGE = 300


def multiply(a: Floats, b: Floats, *, best: bool = False) -> Floats:
    if not best and all((np.isneginf(x) | (np.abs(x) < _PLAIN_RANGE)).all() for x in (a, b)):
        with one_blas_thread():
            return log(exp(a) @ exp(b))
    result = np.full((len(a), a.shape[1], b.shape[2]), -np.inf)
    for k in np.flatnonzero((a > -np.inf).any((0, 1)) & (b > -np.inf).any((0, 2))):
        result = _add(result, log_times(a[:, :, k, None], b[:, None, k, :]), best)
    return result


def closure(steps: Floats, *, best: bool) -> Floats:
    """I + U + U U + ..., which is (I - U)^-1, with +inf where it diverges.

    Block elimination in this form subtracts only on the diagonal, so that even the tiniest
    entries keep all their digits.
    """
    half = steps.shape[1] // 2
    if not half:
        if best:
            return np.where(steps > ROUNDING, np.inf, 0.0)
        below_one = np.minimum(steps, -ROUNDING)
        return np.where(steps > -ROUNDING, np.inf, -np.log(-np.expm1(below_one)))

    def times(a: Floats, b: Floats) -> Floats:
        return multiply(a, b, best=best)

    upper, down = steps[:, :half, :half], steps[:, :half, half:]
    up, lower = steps[:, half:, :half], steps[:, half:, half:]
    upper = closure(upper, best=best)
    into_lower, into_upper = times(upper, down), times(up, upper)
    lower = closure(_add(lower, times(up, into_lower), best), best=best)
    down, up = times(into_lower, lower), times(lower, into_upper)
    return np.block([[_add(upper, times(down, into_upper), best), down], [up, lower]])


def _add(a: Floats, b: Floats, best: bool) -> Floats:
    with np.errstate(invalid="ignore", under="ignore"):
        return np.where(b > a + ROUNDING, b, a) if best else np.logaddexp(a, b)
