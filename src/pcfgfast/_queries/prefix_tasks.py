"""The tables of prefixes as tasks on a batch. A sentence that is too long does not end it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._model.arrays import Floats
from pcfgfast._model.constraints import Constrained
from pcfgfast._model.errors import warn
from pcfgfast._model.limits import array_refusal
from pcfgfast._queries.prefixes import Prefixes


class PrefixRows(NamedTuple):
    logs: list[float]  # of each prefix, from the empty one on, and then of the sentence
    reason: str | None  # if the sentence has no weight
    entropies: list[float] | None  # of the word after each prefix, in nats


class Refusal(NamedTuple):
    """In place of an array."""

    shape: tuple[int, ...]
    reason: str


def prefix_rows(with_entropies: bool, engine: Engine, batch: Batch) -> list[PrefixRows]:
    prefixes, rows = engine.query(Prefixes), []
    problems = [s.problem if isinstance(s, Constrained) else None for s in batch.sentences]
    wanted = batch
    if any(problems):
        sentences = [[] if problems[s] else words for s, words in enumerate(batch.sentences)]
        wanted = Batch(engine.lexicon, sentences, batch.max_memory, batch.stop)
    for s, table in enumerate(prefixes.tables(wanted, wants_tags=with_entropies)):
        if why := problems[s] or table.refusal:
            unknown = [math.nan] * (len(batch.sentences[s]) + 2)
            rows.append(PrefixRows(unknown, str(why), unknown[1:] if with_entropies else None))
            continue
        reason = batch.reason(s) if table.logs[-1] == -math.inf else None
        tags = table.next_tags
        entropies = None if tags is None else prefixes.next_words.entropies(tags)
        rows.append(PrefixRows(table.logs.tolist(), reason, entropies))
    return rows


def prefix_arrays(engine: Engine, batch: Batch) -> list[Floats | Refusal]:
    return [
        Refusal((len(table.logs) - 2,), str(table.refusal)) if table.refusal else table.logs[1:-1]
        for table in engine.query(Prefixes).tables(batch, wants_tags=False)
    ]


def next_word_arrays(engine: Engine, batch: Batch) -> list[Floats | Refusal]:
    prefixes, arrays = engine.query(Prefixes), list[Floats | Refusal]()
    for table in prefixes.tables(batch, wants_tags=True):
        n = len(table.logs) - 2
        shape = n + 1, len(engine.table.terminals) + 1
        refusal = table.refusal or array_refusal("next-word", n, shape, batch.max_memory)
        if refusal or table.next_tags is None:
            arrays.append(Refusal(shape, str(refusal)))
        else:
            arrays.append(prefixes.next_words.probabilities(table.next_tags))
    return arrays


def with_refusals_as_nan(arrays: Iterator[Floats | Refusal]) -> Iterator[Floats]:
    for s, array in enumerate(arrays):
        if isinstance(array, Refusal):
            warn(f"NaN for sentence {s}, which is too long: {array.reason}")
            yield np.broadcast_to(np.nan, array.shape)
        else:
            yield array
