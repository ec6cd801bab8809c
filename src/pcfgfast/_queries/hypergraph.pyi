from collections.abc import Callable

from pcfgfast._compile.binary import BinaryGrammar
from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import Floats
from pcfgfast._passes.brackets import SpanBrackets
from pcfgfast._passes.table import Table
from pcfgfast._passes.text import Text

class Productions:
    def __init__(
        self,
        binary: BinaryGrammar,
        folding: Folding | None,
        logs: Floats,
        weights: Floats | None,
        empty: Floats,
    ) -> None: ...

class Hypergraph:
    losses: Callable[[int, int], Floats] | None
    leaves: list[tuple[int, int, int, int]] | None
    def __init__(
        self,
        g: Productions,
        start: int,
        inside: Table | None,
        text: Text | None,
        brackets: SpanBrackets | None,
    ) -> None: ...
