from pcfgfast._model.arrays import Ints
from pcfgfast._passes.rows.chart import RowGrammar

class Search:
    def __init__(self, g: RowGrammar, entry_of: Ints, pair_of: Ints, longest: int) -> None: ...
