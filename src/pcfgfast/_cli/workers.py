"""The cluster that `--scheduler` names."""

from collections.abc import Iterator
from contextlib import contextmanager

from pcfgfast._model.errors import PcfgError
from pcfgfast._model.extras import require
from pcfgfast._parallel.cluster import Client


@contextmanager
def open_client(scheduler: str | None) -> Iterator[Client | None]:
    if scheduler is None:
        yield None
        return
    distributed = require("distributed", package="dask[distributed]")
    try:
        client = distributed.Client(scheduler)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise PcfgError(f"cannot reach a Dask scheduler at {scheduler!r}: {error}") from None
    with client:
        yield client
