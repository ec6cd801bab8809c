"""Each word's distribution, given all the others. With gap(T, k) for the outside value of the tag T
over word k,

    P(word k is v | the others) is proportional to the sum over T of gap(T, k) w(T -> v)
"""

import math
from typing import NamedTuple

import numpy as np

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._model.arrays import Floats, absent, log_sum
from pcfgfast._model.constraints import Constrained
from pcfgfast._model.errors import LimitError
from pcfgfast._model.limits import array_refusal
from pcfgfast._queries.prefix_tasks import Refusal
from pcfgfast._queries.word_distributions import WordDistributions


class MaskedRows(NamedTuple):
    logs: list[float]  # of each position's own word, or NaN if no word fits there
    reason: str | None  # if any is not finite


def masked_word_arrays(engine: Engine, batch: Batch) -> list[Floats | Refusal]:
    arrays: list[Floats | Refusal] = []
    for one in batch.words_alone().each():
        shape = len(one.words), len(engine.table.terminals)
        try:
            if refusal := array_refusal("masked-word", shape[0], shape, one.max_memory):
                raise refusal
            tag_logs = _gaps(engine, one) + _tag_masses(engine)
            arrays.append(engine.query(_distributions).probabilities(tag_logs))
        except LimitError as error:
            arrays.append(Refusal(shape, str(error)))
    return arrays


def masked_rows(engine: Engine, batch: Batch) -> list[MaskedRows]:
    tags, rows = engine.weighting.summed.tags, []
    column_of_tag = absent(len(engine.structure.folding.base))
    column_of_tag[tags] = np.arange(len(tags))
    for words, one in zip(batch.sentences, batch.words_alone().each(), strict=True):
        try:
            if isinstance(words, Constrained) and words.problem:
                raise LimitError(words.problem)
            gaps = _gaps(engine, one)
        except LimitError as error:
            rows.append(MaskedRows([math.nan] * len(words), str(error)))
            continue
        own = log_sum(gaps + one.text.as_matrix(0, column_of_tag, len(tags)), axis=1)
        logs = np.where((gaps > -np.inf).any(axis=1), np.minimum(own, 0), np.nan)
        rows.append(MaskedRows(logs.tolist(), None if np.isfinite(logs).all() else one.reason(0)))
    return rows


def _gaps(engine: Engine, one: Batch) -> Floats:
    """[position, tag], as logs. Each row is divided by its total for all words."""
    masses = _tag_masses(engine)
    if not (one.words and len(masses)):
        return np.full((len(one.words), len(masses)), -np.inf)
    gaps = engine.router.word_gaps(one)
    totals = log_sum(gaps + masses, axis=1)
    shares: Floats = gaps - np.where(totals > -np.inf, totals, 0)[:, None]
    return shares


def _tag_masses(engine: Engine) -> Floats:
    masses: Floats = engine.weighting.summed.word_masses[engine.weighting.summed.tags]
    return masses


def _distributions(engine: Engine) -> WordDistributions:
    return WordDistributions(engine.weighting.summed, with_end=False)
