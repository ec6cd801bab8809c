from pcfgfast._model.arrays import Floats

class RuleWeights:
    has_bounds: bool
    def __init__(self, logs: Floats, units: float = 1) -> None: ...
