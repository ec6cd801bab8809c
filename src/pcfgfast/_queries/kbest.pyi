from pcfgfast._model.arrays import Ints
from pcfgfast._queries.hypergraph import Hypergraph

class BestDerivations:
    def __init__(
        self,
        graph: Hypergraph,
        component: Ints | None,
        empty_choice: Ints | None,
        tie: float,
        keeps_root: bool = True,
    ) -> None: ...
    def best_at(self, symbol: int, i: int, j: int, most_rules: int) -> list[int]: ...
    def next(self, most_rules: int) -> tuple[float, list[int]] | None: ...
