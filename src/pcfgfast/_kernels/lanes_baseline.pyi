from array import array
from collections.abc import Sequence
from threading import Event

import numpy as np
from numpy.typing import NDArray

from pcfgfast._kernels import sparse_baseline

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int32]

LONGEST_SEARCHED: int

class LaneRules(sparse_baseline.Rules): ...
class RuleWeights(sparse_baseline.RuleWeights): ...

class BoundWeights:
    def __init__(self, logs: _Floats, scaled_logs: _Floats, word_scales: _Floats) -> None: ...

class Lanes:
    n_bytes: int

class Text:
    def __init__(
        self,
        words: array[int],
        labels: _Ints,
        offsets: array[int],
        order: array[int],
        max_bytes: float,
        stop: Event | None,
    ) -> None: ...

def best_trees(
    g: LaneRules, w: BoundWeights, c: Lanes, t: Text
) -> tuple[_Floats, Sequence[int], NDArray[np.int64]]: ...
def sums(
    g: LaneRules,
    w: RuleWeights,
    c: Lanes,
    t: Text,
    repeats: _Floats | None = None,
    counts: _Floats | None = None,
) -> _Floats: ...
