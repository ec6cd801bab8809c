from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.cells import Filling
from pcfgfast._passes.contract import Request
from pcfgfast._passes.earley.budget import Allowances
from pcfgfast._passes.earley.chart import EarleyGrammar

def answer(
    g: EarleyGrammar, request: Request, s: int, allowances: Allowances, answers: Answers
) -> None: ...
def total(
    g: EarleyGrammar, request: Request, allowances: Allowances, root: int
) -> float | None: ...
def constituents(
    g: EarleyGrammar, request: Request, allowances: Allowances, filling: Filling
) -> tuple[Ints, Floats] | None: ...
def term_outsides(
    g: EarleyGrammar, request: Request, allowances: Allowances, n_terms: int
) -> Floats | None: ...
