"""Where a command's work is done: on threads, or on a cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from pcfgfast._cli.output import note
from pcfgfast._engine.runner import Threads
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.extras import require
from pcfgfast._parallel.cluster import Cluster


@contextmanager
def open_runner(scheduler: str | None, jobs: int, max_memory: float) -> Iterator[Threads | Cluster]:
    if scheduler is None:
        yield Threads(jobs, max_memory)
        return
    distributed = require("distributed", extra="dask")
    try:
        client = distributed.Client(scheduler)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise PcfgError(f"cannot reach a Dask scheduler at {scheduler!r}: {error}") from None
    with client:
        if not client.nthreads():
            note(f"waiting for a worker to join {scheduler}")
        yield Cluster(client, max_memory)
