"""`Cells` that the sparse kernels have filled, row by row."""

import numpy as np

from pcfgfast._compile.structure import Structure
from pcfgfast._engine.batch import Batch, too_big
from pcfgfast._kernels.queries import Table
from pcfgfast._model.arrays import ints
from pcfgfast._model.errors import LimitError
from pcfgfast._passes.cells import Cells, Filling
from pcfgfast._passes.weights import kernels


def fill_cells(
    structure: Structure,
    rules: kernels.Rules,
    weights: kernels.RuleWeights,
    rows: kernels.Rows,
    batch: Batch,
    filling: Filling,
) -> Cells:
    layout, base, given = structure.sparse_layout, structure.folding.base, batch.given(0)
    filled = kernels.fill_chart(
        rules,
        weights,
        rows,
        ints(batch.words) % (len(layout.word_rules) - 1),  # -1 is the last word
        batch.constraints.get(0),
        filling.is_best,
        filling.has_outside,
        # A mirrored grammar's filter looks at the word after a span, which a prefix lacks.
        filling.is_complete or (filling is Filling.PREFIX and layout.mirrored),
        batch.max_memory,
        batch.stop,
    )
    if isinstance(filled, float):
        raise LimitError(too_big(len(batch.words), filled, batch.max_memory))
    below, above, word_scales = filled
    mirrored, scales = layout.mirrored, None
    if word_scales is not None:
        scales = np.cumsum([0, *(word_scales[::-1] if mirrored else word_scales)])
    inside = Table(below, ints(np.arange(len(base))), given, mirrored=mirrored, scales=scales)
    if above is None:
        return Cells(given, inside)
    outside = Table(
        above,
        base,  # every node on a unary cycle, not just the topmost, is a place where it can begin
        given,
        is_outside=True,
        mirrored=mirrored,
        scales=None if scales is None else -scales,
        offset=scales[-1] if scales is not None and filling.is_complete else 0,
    )
    return Cells(given, inside, outside)
