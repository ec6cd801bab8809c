"""Fresh memory costs page faults, which take as long as a parse, so most workspaces are kept."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

LARGEST_KEPT = 256 * 2**20


class _Sized(Protocol):
    n_bytes: int


Workspace = TypeVar("Workspace", bound=_Sized)


class WorkspacePool(Generic[Workspace]):
    def __init__(self, make: Callable[[], Workspace]) -> None:
        self._make = make
        self._idle: list[Workspace] = []

    def borrow(self) -> "_Loan[Workspace]":
        try:
            return _Loan(self._idle.pop(), self._idle)
        except IndexError:
            return _Loan(self._make(), self._idle)


class _Loan(Generic[Workspace]):
    """A class, because the generator of a `contextmanager` would show in a short parse's time."""

    def __init__(self, workspace: Workspace, idle: list[Workspace]) -> None:
        self._workspace, self._idle = workspace, idle

    def __enter__(self) -> Workspace:
        return self._workspace

    def __exit__(self, error: object, *details: object) -> None:
        if error is None and self._workspace.n_bytes <= LARGEST_KEPT:
            self._idle.append(self._workspace)
