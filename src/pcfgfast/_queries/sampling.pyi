from collections.abc import Callable

from pcfgfast._queries.hypergraph import Hypergraph

def draw(
    graph: Hypergraph, random: Callable[[], float], most_rules: int
) -> tuple[float, list[int]]: ...
