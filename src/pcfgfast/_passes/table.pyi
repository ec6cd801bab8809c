import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcfgfast._model.arrays import Floats, Indices, Ints
from pcfgfast._passes.brackets import SpanBrackets

_Stored = tuple[Ints, NDArray[np.int64], Floats, Floats | None]

class Spans:
    first_cell: memoryview
    def __init__(self, n: int, begins: Indices, ends: Indices) -> None: ...
    def pairs(self) -> NDArray[np.int64]: ...

class Table:
    n: int
    spans: Spans | None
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
        spans: Spans | None = None,
    ) -> None: ...
    def logs(self, symbols: ArrayLike, i: int, j: int) -> Floats: ...
    def value_of(self, by_cell: Floats, i: int, j: int) -> float: ...
    def as_matrix(self, by_cell: Floats) -> Floats: ...
    def write_logs(self, logs: Floats) -> None: ...
    def write_posteriors(self, outside: Table, posteriors: Floats) -> None: ...
