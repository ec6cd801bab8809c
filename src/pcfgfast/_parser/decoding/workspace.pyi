import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Ints
from pcfgfast._parser.decoding.cell_kinds import CellKinds
from pcfgfast._parser.decoding.first_pass import FirstPassLayout
from pcfgfast._passes.text import Text

class FirstPass:
    def __init__(self, layout: FirstPassLayout) -> None: ...

class Sentences:
    def __init__(
        self, text: Text, cells: CellKinds, features: Ints | None, has_given_tags: NDArray[np.uint8]
    ) -> None: ...

class Workspace:
    n_bytes: int
