"""The probability of a constituent over each span."""

import numpy as np

from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._engine.cells import Cells
from pcfgfast._kernels import queries
from pcfgfast._model.arrays import Floats, exp


def links_of(weights: SummedWeights) -> queries.Links:
    folding, links = weights.folding, weights.folding.links
    order = np.lexsort((links.parent, folding.component[links.parent]))
    logs, shows = weights.finite_link_logs[order], folding.labels[: len(folding.base)] >= 0
    return queries.Links(
        links.parent[order], links.child[order], logs, exp(logs), shows.view(np.uint8)
    )


def span_posteriors(cells: Cells, links: queries.Links) -> Floats:
    """[i, j], for a sentence that has a parse."""
    spans = queries.span_posteriors(cells.inside, cells.outside, links)
    for span in cells.given.brackets:
        spans[span] = 1
    return spans
