from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int32]
_Derivation = tuple[float, list[int]]

class Table:
    n: int
    def __init__(
        self,
        values: tuple[_Ints, NDArray[np.int64], _Floats, _Floats | None],
        column: _Ints,
        given: Any,
        *,
        is_outside: bool = False,
        mirrored: bool = False,
        scales: _Floats | None = None,
        offset: float = 0,
    ) -> None: ...
    def logs(self, symbols: ArrayLike, i: int, j: int) -> _Floats: ...
    def from_start(self, i: int) -> _Floats: ...

def write_logs(table: Table, logs: _Floats) -> None: ...
def write_posteriors(inside: Table, outside: Table, posteriors: _Floats) -> None: ...

class Links:
    def __init__(
        self, parent: _Ints, child: _Ints, logs: _Floats, weights: _Floats, shows: NDArray[np.uint8]
    ) -> None: ...

def span_posteriors(inside: Table, outside: Table, links: Links) -> _Floats: ...
def beside_empty(
    inside: Table, outside: Table, rules: _Ints, logs: _Floats, only_logs: bool = False
) -> _Floats: ...

class Brackets:
    def __init__(
        self, inside: Table, outside: Table, starts: _Ints, symbols: _Ints, lexical: _Floats
    ) -> None: ...
    def candidates(self, threshold: float) -> list[tuple[int, int, int]]: ...
    def label_counts(self, i: int, j: int) -> _Floats: ...
    def weigh(
        self, label: int, i: int, j: int, returns: _Floats | None
    ) -> tuple[float, int, float]: ...
    def tags(self, labels: _Ints) -> list[int]: ...

def best_nested(spans: NDArray[np.int64], gains: _Floats) -> list[int]: ...
def best_binary(best: _Floats) -> list[tuple[int, int]]: ...

class Productions:
    def __init__(
        self, binary: Any, folding: Any, logs: _Floats, weights: _Floats | None, empty: _Floats
    ) -> None: ...

class Forest:
    def __init__(
        self, g: Productions, inside: Table | None, words: array[int], given: Any, start: int
    ) -> None: ...

def draw(f: Forest, random: Callable[[], float], most_rules: int) -> _Derivation: ...

class BestDerivations:
    def __init__(
        self,
        forest: Forest,
        component: _Ints | None,
        empty_choice: _Ints | None,
        tie: float,
        keeps_root: bool = True,
    ) -> None: ...
    def best_at(self, symbol: int, i: int, j: int, most_rules: int) -> list[int]: ...
    def next(self, most_rules: int) -> _Derivation | None: ...
