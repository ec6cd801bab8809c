from pcfgfast._model.arrays import Floats
from pcfgfast._passes.lanes.layout import LaneLayout
from pcfgfast._passes.lanes.weights import LaneMantissas
from pcfgfast._passes.weights import RuleWeights

class LaneGrammar:
    weights: RuleWeights
    def __init__(self, layout: LaneLayout, folded_logs: Floats, units: float = 1) -> None: ...

class LaneSums:
    def __init__(self, mantissas: LaneMantissas) -> None: ...

class LaneChart:
    n_bytes: int
