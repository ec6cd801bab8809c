from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._passes.table import Table

def beside_empty(
    inside: Table, outside: Table, rules: Ints, logs: Floats, only_logs: bool = False
) -> Floats: ...
