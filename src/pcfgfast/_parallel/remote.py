"""What runs on the workers of a cluster."""

import os
import pickle
from copy import deepcopy
from functools import lru_cache
from threading import Lock
from typing import Any

from pcfgfast._parallel.chunks import Chunk, Item, Result
from pcfgfast._parallel.sums import Total, add_in_place, tree_sum
from pcfgfast._parallel.workers import Step, Work

_building = Lock()


def parcel(step: Step) -> bytes:
    """It stays closed until a worker's version has been checked. No two are equal."""
    return pickle.dumps((os.urandom(16), step))


@lru_cache(maxsize=4)
def built(*parcels: bytes) -> Any:
    make, data = pickle.loads(parcels[-1])[1]
    return make(built(*parcels[:-1]), data) if len(parcels) > 1 else make(data)


def map_chunks(
    work: Work[Any, Item, Result], chunks: list[Chunk[Item]], *parcels: bytes
) -> list[Result]:
    with _building:
        model = built(*parcels)
    return [work(model, chunk, None) for chunk in chunks]


def sum_chunks(*arguments: Any) -> Any:
    return tree_sum(map_chunks(*arguments), add_in_place)


def add(left: Total, right: Total) -> Total:
    """Not in place: Dask may need the parts again."""
    return deepcopy(left).add(right)
