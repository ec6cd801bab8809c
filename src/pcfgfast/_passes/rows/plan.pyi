from pcfgfast._passes.rows.chart import RowGrammar
from pcfgfast._passes.text import Text

def inside_excess(g: RowGrammar, text: Text, max_bytes: float) -> float: ...
