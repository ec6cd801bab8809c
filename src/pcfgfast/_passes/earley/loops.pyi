from pcfgfast._model.arrays import Floats
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.contract import Request
from pcfgfast._passes.earley.chart import EarleyChart, EarleyGrammar

def answer(
    g: EarleyGrammar, request: Request, s: int, allowances: Floats, answers: Answers
) -> None: ...
def extend_prefix(chart: EarleyChart, request: Request, i: int, forward: Floats) -> None: ...
def waiting(chart: EarleyChart) -> Floats: ...
