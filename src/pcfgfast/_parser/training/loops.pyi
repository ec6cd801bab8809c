from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._parser.model.refinement import Singles
from pcfgfast._parser.model.tables import BaseRules, Network, Refined

_Longs = NDArray[np.int64]

def count_trees(
    base: BaseRules,
    refined: Refined,
    rules: Ints,
    starts: _Longs,
    chosen: _Longs,
    gradient: Singles,
    stop: Event | None,
) -> float: ...
def merge_losses(
    base: BaseRules,
    refined: Refined,
    rules: Ints,
    starts: _Longs,
    first_shares: Floats,
    stop: Event | None,
) -> Floats: ...
def blend(
    refined: Refined, counts: Singles, gradient: Singles, totals: Singles, boosts: Singles
) -> None: ...

class Estimator:
    def __init__(
        self,
        base: BaseRules,
        backoff: Any,
        rule_smoothing: float,
        word_smoothing: float,
        prior: float,
    ) -> None: ...
    def estimate(self, refined: Refined, counts: Singles, weights: Singles) -> None: ...

class NetworkTrainer:
    def __init__(self, window: Any, heads: Any, seed: int, dropout: float) -> None: ...
    def learn(
        self,
        base: BaseRules,
        rules: Ints,
        starts: _Longs,
        features: Ints,
        offsets: _Longs,
        chosen: _Longs,
        input_rate: float,
        output_rate: float,
    ) -> None: ...

def network_scores(net: Network, features: Ints) -> Singles: ...
