from threading import Event

import numpy as np
from numpy.typing import NDArray

from pcfgfast._analysis.corpora import Window
from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._model.table import RuleTable

class RuleChoices:
    def __init__(
        self, table: RuleTable, logs: Floats, probabilities: Floats, starts: Ints, by_lhs: Ints
    ) -> None: ...

class Drawn:
    lengths: NDArray[np.int64]
    node_counts: NDArray[np.int64]
    logprobs: Floats
    n_kept: int
    n_draws: int
    n_too_large: int
    def __init__(
        self,
        g: RuleChoices,
        bit_generator: np.random.BitGenerator,
        n: int,
        window: Window,
        stop: Event | None,
    ) -> None: ...
    def add_to(self, words: bytearray, nodes: bytearray) -> None: ...
