import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._passes.brackets import SpanBrackets

_Stored = tuple[Ints, NDArray[np.int64], Floats, Floats | None]

class Table:
    n: int
    def __init__(
        self,
        values: _Stored,
        column: Ints,
        brackets: SpanBrackets,
        *,
        is_outside: bool = False,
        mirrored: bool = False,
        scales: Floats | None = None,
        offset: float = 0,
    ) -> None: ...
    def logs(self, symbols: ArrayLike, i: int, j: int) -> Floats: ...
    def from_start(self, i: int) -> Floats: ...
    def write_logs(self, logs: Floats) -> None: ...
    def write_posteriors(self, outside: Table, posteriors: Floats) -> None: ...
