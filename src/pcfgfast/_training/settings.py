"""The options that decide what a training run computes."""

import math
import operator
from dataclasses import dataclass

from pcfgfast._model.errors import PcfgError

METHODS = ("em", "vb", "online")


@dataclass(frozen=True)
class Settings:
    max_iter: int
    tol: float
    method: str
    batch_size: int
    decay: float
    prune: float
    restarts: int
    seed: int
    patience: int
    new_words: int
    anchor: float

    def __post_init__(self) -> None:
        for name, fits, rule in (
            ("max_iter", operator.index(self.max_iter) >= 1, "at least 1"),
            ("tol", self.tol >= 0, "at least 0"),
            ("method", self.method in METHODS, "'em', 'vb' or 'online'"),
            ("batch_size", operator.index(self.batch_size) >= 1, "at least 1"),
            ("decay", 0.5 <= self.decay <= 1, "from 0.5 to 1"),
            ("prune", 0 <= self.prune < 1, "at least 0 and below 1"),
            ("restarts", operator.index(self.restarts) >= 0, "at least 0"),
            ("seed", operator.index(self.seed) >= 0, "at least 0"),
            ("patience", operator.index(self.patience) >= 1, "at least 1"),
            ("new_words", operator.index(self.new_words) >= 0, "at least 0"),
            ("anchor", 0 <= self.anchor < math.inf, "finite and not negative"),
        ):
            if not fits:
                raise PcfgError(f"{name} must be {rule}, not {getattr(self, name)!r}")
