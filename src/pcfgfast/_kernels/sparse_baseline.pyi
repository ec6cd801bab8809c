from array import array
from collections.abc import Sequence
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int32]
_Values = tuple[_Ints, NDArray[np.int64], _Floats, _Floats | None]

class Rules:
    def __init__(self, layout: Any) -> None: ...

class RuleWeights:
    def __init__(
        self,
        logs: _Floats,
        mantissas: _Floats | None = None,
        word_scales: _Floats | None = None,
        underflow: bool = False,
        overflow: bool = False,
    ) -> None: ...
    def leave_out_zeros(
        self, weighted_in_group: NDArray[np.uint64], is_weighted: NDArray[np.uint8]
    ) -> None: ...

class Rows:
    n_bytes: int

class SparsePasses:
    scores: _Floats
    refused: dict[int, float]
    def __init__(
        self,
        words: array[int],
        offsets: array[int],
        constraints: dict[int, Any],
        max_bytes: float,
        stop: Event | None,
    ) -> None: ...
    def best_scores(self, g: Rules, w: RuleWeights, c: Rows) -> None: ...
    def best_trees(
        self, g: Rules, w: RuleWeights, c: Rows
    ) -> tuple[Sequence[int], Sequence[int]]: ...
    def totals(self, g: Rules, w: RuleWeights, c: Rows) -> None: ...
    def add_counts(
        self, g: Rules, w: RuleWeights, c: Rows, repeats: _Floats, counts: _Floats
    ) -> None: ...

def chart_excess(g: Rules, words: _Ints, max_bytes: float) -> float: ...
def fill_chart(
    g: Rules,
    w: RuleWeights,
    c: Rows,
    words: _Ints,
    constraint: Any,
    best: bool,
    with_outside: bool,
    complete: bool,
    max_bytes: float,
    stop: Event | None,
) -> float | tuple[_Values, _Values | None, list[float] | None]: ...
