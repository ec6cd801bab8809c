"""Queries as tasks on a batch, where a sentence that is too long must not end the others."""

import math
from collections.abc import Callable
from typing import TypeVar

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.queries.chart import Chart
from pcfgfast._model.errors import LimitError
from pcfgfast._model.results import Parse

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
    def answer(one: Batch) -> Parse:
        tree = engine.decoder.decode(one) if one.words and min(one.words) >= 0 else None
        return Parse(tree, engine.tree_logprob(tree)) if tree else engine.parses(one)[0]

    batch.refuse_trees()
    return _each(batch, answer, lambda _, why: Parse(None, -math.inf, why))


def kbest_parses(k: int, engine: Engine, batch: Batch) -> list[list[Parse]]:
    """A sentence without a parse gets one without a tree."""
    return _each(
        batch,
        lambda one: Chart(engine, one).kbest(k) or engine.parses(one),
        lambda _, why: [Parse(None, -math.inf, why)],
    )


def prefix_rows(engine: Engine, batch: Batch) -> list[tuple[list[str], list[float], str | None]]:
    """The words; the log weight of each prefix, from the empty one on, and then of the sentence;
    and the reason, if that has none."""
    prefixes = engine.prefixes

    def answer(one: Batch) -> tuple[list[str], list[float], str | None]:
        words = list(one.sentences[0])
        logs = prefixes.logprobs(Batch(one.table, [words], one.max_memory, one.stop), with_end=True)
        reason = one.reason(0) if logs[-1] == -math.inf else None
        return words, [prefixes.log_mass, *logs.tolist()], reason

    def refusal(one: Batch, why: str) -> tuple[list[str], list[float], str | None]:
        return one.sentences[0], [math.nan] * (len(one.sentences[0]) + 2), why

    return _each(batch, answer, refusal)


PARSERS = {"viterbi": Engine.parses, "mbr": mbr_parses}
