import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int32]

def settle(
    parent: _Ints,
    left: _Ints,
    right: _Ints,
    log_weights: NDArray[np.float64],
    use_starts: _Ints,
    uses: _Ints,
) -> tuple[NDArray[np.float64], _Ints]: ...
