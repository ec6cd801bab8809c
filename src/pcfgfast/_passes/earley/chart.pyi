from pcfgfast._model.arrays import Floats
from pcfgfast._passes.earley.layout import EarleyLayout

class EarleyGrammar:
    start: int
    def __init__(self, layout: EarleyLayout, folded_logs: Floats, is_best: bool) -> None: ...
