import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._passes.table import Table

class WeightedLinks:
    def __init__(
        self, parent: Ints, child: Ints, logs: Floats, weights: Floats, shows: NDArray[np.uint8]
    ) -> None: ...

def span_posteriors(inside: Table, outside: Table, links: WeightedLinks) -> Floats: ...
