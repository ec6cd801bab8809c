from collections.abc import Sequence
from threading import Event

from pcfgfast._model.arrays import Floats, Ints, Reals

class PackedWeights:
    def __init__(
        self, N: int, T: int, logs: Floats | None, mantissas: Reals | None = None, scale: float = 0
    ) -> None: ...

class DenseChart:
    n_bytes: int
    def load(
        self,
        w: PackedWeights,
        terms: Floats,
        roots: Floats,
        allowed: Ints,
        spans: Floats,
        lengths: Sequence[int],
        tile_size: int,
        stop: Event | None,
    ) -> None: ...
    def unload(self) -> None: ...
