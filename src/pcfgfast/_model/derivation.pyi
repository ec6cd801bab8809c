from collections.abc import Mapping, Sequence
from typing import Any, Generic, TypeVar

from pcfgfast._model.arrays import Ints

_Tree = TypeVar("_Tree")

def bracketed(tree: Any) -> str: ...

class TreeBuilder(Generic[_Tree]):
    def __init__(self, table: Any, kind: type[_Tree]) -> None: ...
    def build(self, rules: list[int], words: Sequence[str] | None = None) -> _Tree: ...

class StepRules:
    def __init__(self, own: Ints) -> None: ...
    def of(
        self, steps: Sequence[int], several: Mapping[int, tuple[list[int], Any, Any]]
    ) -> list[int]: ...
