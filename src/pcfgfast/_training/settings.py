"""The options that decide what a training run computes."""

import math
from dataclasses import dataclass, fields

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
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type is int and not hasattr(value, "__index__"):
                raise TypeError(f"{field.name} must be a whole number, not {value!r}")
            if field.type is float and (isinstance(value, str) or not hasattr(value, "__float__")):
                raise TypeError(f"{field.name} must be a number, not {value!r}")
        for name, fits, rule in (
            ("max_iter", self.max_iter >= 1, "at least 1"),
            ("tol", self.tol >= 0, "at least 0"),
            ("method", self.method in METHODS, "'em', 'vb' or 'online'"),
            ("batch_size", self.batch_size >= 1, "at least 1"),
            ("decay", 0.5 <= self.decay <= 1, "from 0.5 to 1"),
            ("prune", 0 <= self.prune < 1, "at least 0 and below 1"),
            ("restarts", self.restarts >= 0, "at least 0"),
            ("seed", self.seed >= 0, "at least 0"),
            ("patience", self.patience >= 1, "at least 1"),
            ("new_words", self.new_words >= 0, "at least 0"),
            ("anchor", 0 <= self.anchor < math.inf, "finite and not negative"),
        ):
            if not fits:
                raise PcfgError(f"{name} must be {rule}, not {getattr(self, name)!r}")
