"""The rules' weights as the lanes' sums take them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, Ints, exp, ints


class LaneMantissas(NamedTuple):
    """A weight that is too small for the type is 0 in `lower`, and a tiny number in `upper`.

    Those rules are `raised`. Each rule's true weight is its `shares` of the upper one. Underflow
    takes less than `floor_per_word` times the sentence's length from a symbol's value.
    """

    lower: NDArray[Any]
    upper: NDArray[Any]
    raised: Ints
    shares: Floats
    floor_per_word: float

    @classmethod
    def of(cls, logs: Floats, parents: Ints, dtype: type[np.floating[Any]]) -> "LaneMantissas":
        """The arrays have a spare entry, so that there is a first."""
        weights, smallest = exp(np.append(logs, 0)), 2 * float(np.finfo(dtype).tiny)
        least = 2**25 * smallest  # so that a raised rule's count does not underflow
        is_raised = (weights < least) & (np.append(logs, 0) > -np.inf)
        with np.errstate(over="ignore", under="ignore"):
            upper = np.where(is_raised, least, weights).astype(dtype)
            shares = np.where(is_raised, weights / least, 1)
        # A rule may lose a product at each split point, times its weight, and one of its own.
        losses = np.bincount(parents, weights[:-1] + 1).max(initial=1)
        lower = np.where(is_raised, 0, upper).astype(dtype)
        return cls(lower, upper, ints(np.flatnonzero(is_raised)), shares, smallest * float(losses))
