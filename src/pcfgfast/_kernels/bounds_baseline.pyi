from array import array
from collections.abc import Sequence
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class Rules:
    def __init__(self, layout: Any) -> None: ...

class BoundWeights:
    def __init__(
        self, logs: _Floats, scaled_logs: _Floats, word_scales: _Floats, units: float = ...
    ) -> None: ...

class Rows:
    n_bytes: int

def best_trees(
    g: Rules,
    w: BoundWeights,
    c: Rows,
    words: array[int],
    offsets: array[int],
    constraints: dict[int, Any],
    shortest: int,
    longest: int,
    max_bytes: float,
    stop: Event | None,
) -> tuple[_Floats, Sequence[int], Sequence[int]]: ...
