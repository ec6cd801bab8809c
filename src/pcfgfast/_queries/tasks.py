"""Queries as tasks on a batch, where a sentence that is too long must not end the others."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._model.errors import LimitError
from pcfgfast._model.results import Parse
from pcfgfast._queries.chart import Chart
from pcfgfast._queries.mbr import BracketDecoder, Decoded
from pcfgfast._queries.span_tree import span_tree

Result = TypeVar("Result")


def _each(
    batch: Batch, answer: Callable[[Batch], Result], refusal: Callable[[Batch, str], Result]
) -> list[Result]:
    results = []
    for s, one in enumerate(batch.each()):
        try:
            results.append(answer(one))
        except LimitError as error:
            batch.refuse(s, error)
            results.append(refusal(one, str(error)))
    return results


def mbr_parses(engine: Engine, batch: Batch) -> list[Parse]:
    return _decoded(engine, batch, engine.query(BracketDecoder).decode)


def span_parses(engine: Engine, batch: Batch) -> list[Parse]:
    return _decoded(engine, batch, partial(span_tree, engine))


def _decoded(
    engine: Engine, batch: Batch, decode: Callable[[Batch], Decoded | None]
) -> list[Parse]:
    def answer(one: Batch) -> Parse:
        if one.words and min(one.words) >= 0 and (decoded := decode(one)):
            tree, given_log = decoded
            return Parse(tree, engine.tree_logprob(tree) + given_log)
        return engine.parses(one)[0]

    batch.refuse_trees()
    return _each(batch, answer, lambda _, why: Parse(None, -math.inf, why))


def kbest_parses(k: int, engine: Engine, batch: Batch) -> list[list[Parse]]:
    """A sentence without a parse gets one without a tree."""
    return _each(
        batch,
        lambda one: Chart(engine, one).kbest(k) or engine.parses(one),
        lambda _, why: [Parse(None, -math.inf, why)],
    )


PARSERS = {"viterbi": Engine.parses, "mbr": mbr_parses, "spans": span_parses}
