from collections.abc import Sequence
from threading import Event

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.int64]

class PackedWeights:
    def __init__(
        self,
        N: int,
        T: int,
        logs: _Floats,
        mantissas: _Floats | None = None,
        scale: float = 0,
        flip: bool = False,
    ) -> None: ...

class DensePasses:
    n_bytes: int
    def load(
        self,
        w: PackedWeights,
        terms: _Floats,
        roots: _Floats,
        allowed: NDArray[np.int32],
        lengths: Sequence[int],
        tile_size: int,
        stop: Event | None,
    ) -> None: ...
    def unload(self) -> None: ...
    def scaled_totals(self, upper_bound: bool) -> _Floats: ...
    def log_totals(self) -> _Floats: ...
    def outside(self, importance: _Floats, gradient: _Floats | None) -> _Floats: ...
    def root_posteriors(self, s: int) -> _Floats: ...
    def span_posteriors(self, s: int) -> tuple[_Indices, _Indices, _Floats]: ...
    def best(self) -> tuple[_Floats, list[_Indices]]: ...
    def logs(self, outside: bool) -> tuple[_Floats, _Floats]: ...
    def has_lost_nothing(self) -> bool: ...

class LogRows:
    def __init__(self, logs: _Floats) -> None: ...
    def times(self, other: LogRows) -> _Floats: ...

def limit_small_products(entries: int) -> int: ...
