from array import array
from collections.abc import Sequence
from threading import Event

import numpy as np
from numpy.typing import NDArray

from pcfgfast._kernels import bounds_baseline, sparse_baseline

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int32]

class Rules(sparse_baseline.Rules): ...
class LaneRules(sparse_baseline.Rules): ...
class RuleWeights(sparse_baseline.RuleWeights): ...
class BoundWeights(bounds_baseline.BoundWeights): ...

class Lanes:
    n_bytes: int

class Text:
    def __init__(
        self,
        words: array[int],
        labels: _Ints,
        offsets: array[int],
        order: array[int],
        fewest: float,
        max_bytes: float,
        stop: Event | None,
    ) -> None: ...

def as_losses(scaled_logs: _Floats) -> NDArray[np.uint32]: ...
def best_trees(
    g: LaneRules,
    losses: NDArray[np.uint32],
    c: Lanes,
    t: Text,
    rules: Rules,
    w: BoundWeights,
    entry_of: _Ints,
    pair_of: _Ints,
) -> tuple[_Floats, Sequence[int], NDArray[np.int64]]: ...
def sums(
    g: LaneRules,
    w: RuleWeights,
    c: Lanes,
    t: Text,
    repeats: _Floats | None = None,
    counts: _Floats | None = None,
) -> _Floats: ...
