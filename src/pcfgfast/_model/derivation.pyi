from collections.abc import Sequence

from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import Tree

class TreeBuilder:
    labels: tuple[str | None, ...]
    def __init__(self, table: RuleTable) -> None: ...
    def build(self, rules: list[int], words: Sequence[str] | None = None) -> Tree: ...
