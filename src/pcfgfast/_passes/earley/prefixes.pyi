from pcfgfast._model.arrays import Floats
from pcfgfast._passes.contract import Request
from pcfgfast._passes.earley.budget import Allowances
from pcfgfast._passes.earley.chart import EarleyGrammar
from pcfgfast._passes.forward import ForwardGrammar, PrefixTable

class EarleyPrefix:
    logprob: float
    total: float
    n_bytes: float
    def __init__(
        self, g: EarleyGrammar, forward_grammar: ForwardGrammar, linear: tuple[float, float]
    ) -> None: ...
    def extended(self, request: Request, table: PrefixTable | None = None) -> EarleyPrefix: ...
    def next_tags(self) -> Floats: ...

def fill_table(
    g: EarleyGrammar, forward_grammar: ForwardGrammar, allowances: Allowances, table: PrefixTable
) -> None: ...
