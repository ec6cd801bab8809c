"""A Dask client that checks its workers' versions, says what it waits for, and fails plainly."""

from __future__ import annotations

import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from pcfgfast._model.errors import PcfgError, warn
from pcfgfast._model.extras import require

# These stand for the classes of `distributed`, which is optional and slow to import.
Client: TypeAlias = Any
Future: TypeAlias = Any

SECONDS_BETWEEN_LOOKS = 2.0  # at who is in the cluster
SECONDS_BETWEEN_NOTES = 15.0
OTHER_VERSION = "another version of pcfgfast"


def _portable() -> tuple[Callable[[], str | None], Callable[..., Any]]:
    """Nested functions travel as code, and so run on a worker with any version, or none."""
    marker = OTHER_VERSION

    def version() -> str | None:
        try:
            return str(__import__("pcfgfast").__version__)
        except ImportError:
            return None

    def checked(wanted: str, call: bytes, *inputs: Any) -> Any:
        if version() != wanted:
            raise ImportError(marker, __import__("distributed").get_worker().address, version())
        return pickle.loads(call)(*inputs)

    return version, checked


class Connection:
    def __init__(self, client: Client) -> None:
        self._dask = require("distributed", package="dask[distributed]")
        if not isinstance(client, self._dask.Client):
            raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
        self._client, self._version = client, sys.modules["pcfgfast"].__version__
        self._version_there, self._checked = _portable()
        self._threads: dict[str, int] = {}
        self._looked = self._staffed = self._noted = -float("inf")

    def threads(self) -> dict[str, int]:
        """Of each worker."""
        if time.monotonic() - self._looked > SECONDS_BETWEEN_LOOKS or not self._threads:
            self.look_around()
        return self._threads

    def look_around(self) -> None:
        with self._plain_errors():
            threads = self._client.nthreads()
            new = [name for name in threads if name not in self._threads]
            versions = new and self._client.run(self._version_there, workers=new, on_error="ignore")
        for name, version in (versions or {}).items():
            if version != self._version:
                raise self._refusal(name, version)
        self._threads, self._looked = threads, time.monotonic()
        if threads:
            self._staffed = self._noted = self._looked
        elif self._looked - self._noted > SECONDS_BETWEEN_NOTES:
            self._staffed = self._looked if self._staffed < 0 else self._staffed
            self._noted, seconds = self._looked, self._looked - self._staffed
            address = self._client.scheduler.address
            so_far = f" ({seconds:.0f} s so far)" if seconds > 0 else ""
            warn(f"waiting for a worker to join {address}{so_far}")

    def submit(self, call: Callable[..., Any], *inputs: Future, **options: Any) -> Future:
        config = require("dask.config", package="dask[distributed]")
        quiet = {"distributed.admin.large-graph-warning-threshold": "1 TB"}
        closed = pickle.dumps(call)
        with self._plain_errors(), config.set(quiet):
            return self._client.submit(
                self._checked, self._version, closed, *inputs, pure=False, **options
            )

    def scatter(self, data: bytes, worker: str) -> Future | None:
        """None if that worker is gone."""
        try:
            return self._client.scatter([data], workers=[worker], hash=False)[0]
        except (OSError, self._dask.TimeoutError, KeyError):
            self.look_around()
            return None
        except Exception:
            with self._plain_errors():
                raise

    def check(self, future: Future) -> None:
        """If the task failed, its error is raised."""
        if future.status == "error":
            with self._plain_errors():
                future.result()

    def result_unless_lost(self, future: Future) -> Any:
        """Of a task that is done. It is None if the result has gone with its worker."""
        from concurrent.futures import CancelledError

        with self._plain_errors():
            try:
                return future.result()
            except CancelledError:
                return None

    def is_done(self, future: Future) -> bool:
        """After a short wait. If the task failed, its error is raised."""
        with self._plain_errors():
            try:
                future.exception(SECONDS_BETWEEN_LOOKS)  # `distributed.wait` needs a default client
            except self._dask.TimeoutError:
                return False
        self.check(future)
        return True

    def result(self, future: Future) -> Any:
        while not future.done() and not self.is_done(future):
            self.threads()
        with self._plain_errors():
            return future.result()

    def _refusal(self, worker: str, version: str | None) -> PcfgError:
        theirs = "no pcfgfast" if version is None else f"pcfgfast {version}"
        return PcfgError(
            f"the worker {worker} has {theirs}, and this is pcfgfast {self._version}: "
            "install the same version on every machine"
        )

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        try:
            yield
        except PcfgError:
            raise
        except Exception as error:
            if isinstance(error, ImportError) and error.args[:1] == (OTHER_VERSION,):
                raise self._refusal(*error.args[1:]) from None
            if self._client.status != "running" or isinstance(error, OSError):
                raise PcfgError(f"the connection to the Dask scheduler is lost: {error}") from error
            if isinstance(error, self._dask.KilledWorker | CancelledError):
                raise PcfgError(f"the cluster could not finish the work: {error}") from error
            raise
