from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, TypeVar

from pcfgfast._model.arrays import Ints
from pcfgfast._model.errors import LimitError
from pcfgfast._model.flat_trees import Runs

_Tree = TypeVar("_Tree")

class TreeBuilder(Generic[_Tree]):
    def __init__(self, table: Any, kind: type[_Tree]) -> None: ...
    def leaves(self, rules: list[int]) -> list[str]: ...
    def build(self, rules: list[int], words: Sequence[str] | None = None) -> _Tree: ...
    def unbuilt(
        self, derivations: Runs, sentences: Iterable[Sequence[str]]
    ) -> list[_Tree | None]: ...

class ChainBuilder(Generic[_Tree]):
    def __init__(
        self, chains: Sequence[Sequence[str]], first_lexical: int, kind: type[_Tree]
    ) -> None: ...
    def unbuilt(self, rules: Runs, sentences: Iterable[Sequence[str]]) -> list[_Tree]: ...

class StepRules:
    def __init__(
        self,
        user_rule: Ints,
        n_children: Ints,
        expand: Callable[[int], tuple[list[int], list[int]]],
    ) -> None: ...
    def of(self, steps: Runs, errors: dict[int, LimitError]) -> Runs: ...
