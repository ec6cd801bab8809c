from pcfgfast._model.arrays import Floats
from pcfgfast._passes.rows.layout import RowLayout
from pcfgfast._passes.weights import RuleWeights

class RowGrammar:
    weights: RuleWeights
    def __init__(self, layout: RowLayout, folded_logs: Floats, units: float = 1) -> None: ...

class RowChart:
    n_bytes: int
