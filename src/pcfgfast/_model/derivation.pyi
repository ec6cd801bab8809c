from collections.abc import Sequence
from typing import Any, Generic, TypeVar

_Tree = TypeVar("_Tree")

def bracketed(tree: Any) -> str: ...

class TreeBuilder(Generic[_Tree]):
    def __init__(self, table: Any, kind: type[_Tree]) -> None: ...
    def build(self, rules: list[int], words: Sequence[str] | None = None) -> _Tree: ...
