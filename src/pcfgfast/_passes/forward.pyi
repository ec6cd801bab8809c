from pcfgfast._compile.structure import Weighting
from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._model.errors import LimitError
from pcfgfast._passes.contract import Request
from pcfgfast._passes.table import Table

class ForwardGrammar:
    def __init__(self, weighting: Weighting) -> None: ...

class PrefixTable:
    request: Request
    logs: Floats
    next_tags: Floats | None
    is_filled: bool
    refusal: LimitError | None
    def __init__(self, request: Request, logs: Floats, next_tags: Floats | None) -> None: ...

def read_cells(g: ForwardGrammar, inside: Table, table: PrefixTable) -> None: ...

class SparseWords:
    def __init__(self, starts: Ints, words: Ints, shares: Floats, n_words: int) -> None: ...
    def after(self, next_tags: Floats) -> Floats: ...
