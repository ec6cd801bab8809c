from array import array
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class ItemRules:
    def __init__(self, layout: Any) -> None: ...

class ItemWeights:
    def __init__(self, logs: _Floats, best: bool) -> None: ...

class ItemPass:
    score: float
    def __init__(
        self,
        g: ItemRules,
        w: ItemWeights,
        words: array[int],
        tags: NDArray[np.int32] | None,
        for_counts: bool,
        allowances: _Floats,
        max_bytes: float,
        stop: Event | None,
    ) -> None: ...
    def steps(self) -> list[int]: ...
    def add_counts(self, counts: _Floats, repeats: float) -> None: ...

class GrowingChart:
    n_bytes: float
    work: int
    total: float
    def __init__(self, g: ItemRules, w: ItemWeights) -> None: ...
    def keep_words(self, n: int) -> None: ...
    def add_word(self, word: int, forward: _Floats, stop: Event | None) -> None: ...
    def waiting(self) -> _Floats: ...
