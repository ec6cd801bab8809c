from collections.abc import Sequence
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Singles = NDArray[np.float32]
_Floats = NDArray[np.float64]
_Ints = NDArray[np.int32]
_Longs = NDArray[np.int64]

class BaseRules:
    def __init__(self, base: Any) -> None: ...

class Refined:
    def __init__(self, shape: Any, weights: _Singles) -> None: ...

def count_trees(
    b: BaseRules,
    r: Refined,
    rules: _Ints,
    starts: _Longs,
    chosen: _Longs,
    gradient: _Singles,
    stop: Event | None,
) -> float: ...
def merge_losses(
    b: BaseRules,
    r: Refined,
    rules: _Ints,
    starts: _Longs,
    first_shares: _Floats,
    stop: Event | None,
) -> _Floats: ...
def blend(
    r: Refined, counts: _Singles, gradient: _Singles, totals: _Singles, boosts: _Singles
) -> None: ...

class Estimator:
    def __init__(
        self, b: BaseRules, backoff: Any, rule_smoothing: float, word_smoothing: float, prior: float
    ) -> None: ...
    def estimate(self, r: Refined, counts: _Singles, weights: _Singles) -> None: ...

class Network:
    def __init__(self, window: Any, heads: Any) -> None: ...
    def scores(self, features: _Ints) -> _Singles: ...

class NetworkTrainer:
    def __init__(self, window: Any, heads: Any, seed: int, dropout: float) -> None: ...
    def learn(
        self,
        b: BaseRules,
        rules: _Ints,
        starts: _Longs,
        features: _Ints,
        offsets: _Longs,
        chosen: _Longs,
        input_rate: float,
        output_rate: float,
        stop: Event | None,
    ) -> None: ...

class FirstPass:
    def __init__(self, layout: Any) -> None: ...

class Sentences:
    def __init__(self, words: Any, cells: Any, features: _Ints | None) -> None: ...

class Workspace:
    n_bytes: int

class Cascade:
    def __init__(
        self,
        b: BaseRules,
        first: FirstPass,
        second: Refined | None,
        finest: Sequence[Refined],
        net: Network | None,
    ) -> None: ...
    def parse(
        self, t: Sentences, w: Workspace, attempt: Any, max_bytes: float, stop: Event | None
    ) -> tuple[list[int], list[list[float]], list[int], list[int]]: ...
    def last_posteriors(
        self, w: Workspace, grammar: int
    ) -> list[tuple[int, int, int, int, float]]: ...
