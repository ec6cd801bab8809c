import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats

def best_nested(spans: NDArray[np.int64], gains: Floats) -> list[int]: ...
def best_binary(best: Floats) -> list[tuple[int, int]]: ...
