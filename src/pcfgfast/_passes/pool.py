"""Fresh memory costs page faults, which take as long as a parse, so most workspaces are kept."""

from collections.abc import Callable
from math import inf
from typing import Generic, Protocol, TypeVar

LARGEST_KEPT = 256 * 2**20


class _Sized(Protocol):
    n_bytes: int


Workspace = TypeVar("Workspace", bound=_Sized)


class WorkspacePool(Generic[Workspace]):
    def __init__(
        self, make: Callable[[], Workspace], most_idle: float = inf, largest: int = LARGEST_KEPT
    ) -> None:
        self._make, self._most_idle, self._largest = make, most_idle, largest
        self._idle: list[Workspace] = []

    def take(self) -> Workspace:
        try:
            return self._idle.pop()
        except IndexError:
            return self._make()

    def give_back(self, workspace: Workspace) -> None:
        if workspace.n_bytes <= self._largest and len(self._idle) < self._most_idle:
            self._idle.append(workspace)

    def borrow(self) -> "_Loan[Workspace]":
        return _Loan(self.take(), self)


class _Loan(Generic[Workspace]):
    """A class, because the generator of a `contextmanager` would show in a short parse's time."""

    def __init__(self, workspace: Workspace, pool: WorkspacePool[Workspace]) -> None:
        self._workspace, self._pool = workspace, pool

    def __enter__(self) -> Workspace:
        return self._workspace

    def __exit__(self, error: object, *details: object) -> None:
        if error is None:
            self._pool.give_back(self._workspace)
