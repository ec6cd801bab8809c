"""What runs on the workers of a cluster."""

import os
import pickle
import time
from copy import deepcopy
from functools import lru_cache
from itertools import chain
from threading import Lock
from typing import Any

from pcfgfast._parallel.chunks import Chunk, Item, Result
from pcfgfast._parallel.sums import Block, PartialSum, Total
from pcfgfast._parallel.workers import Step, Work

TimedSum = tuple[PartialSum[Total], float]  # with the seconds that it took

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


def sum_chunks(
    work: Work[Any, Item, Total], first: int, end: int, n_parts: int, *inputs: bytes
) -> TimedSum[Total]:
    """The first inputs are the parts that have these chunks, and the others are parcels."""
    with _building:
        model = built(*inputs[n_parts:])
    chunks = dict(chain.from_iterable(map(pickle.loads, inputs[:n_parts])))
    began, result = time.perf_counter(), PartialSum[Total]()
    for number in range(first, end):
        chunk = chunks[number]
        result.append(Block(number, number + 1, chunk.count(), work(model, chunk, None)))
    return result, time.perf_counter() - began


def add(*sums: TimedSum[Total]) -> TimedSum[Total]:
    """Not in place: Dask may need the parts again."""
    result = PartialSum[Total]()
    for partial, _ in sums:
        for block in partial.blocks:
            result.append(deepcopy(block))
    return result, sum(seconds for _, seconds in sums)
