"""The probability of a constituent over each span."""

import numpy as np

from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._kernels import queries
from pcfgfast._model.arrays import Floats, exp, merged_pairs
from pcfgfast._passes.cells import Cells


def links_of(weights: SummedWeights) -> queries.Links:
    folding, links = weights.folding, weights.folding.links
    parents, children, logs = merged_pairs(links.parent, links.child, weights.finite_link_logs)
    order = np.argsort(folding.component[parents], kind="stable")
    shows = (folding.labels[: len(folding.base)] >= 0).view(np.uint8)
    return queries.Links(parents[order], children[order], logs[order], exp(logs[order]), shows)


def span_posteriors(cells: Cells, links: queries.Links) -> Floats:
    """[i, j], for a sentence that has a parse."""
    spans = queries.span_posteriors(cells.inside, cells.outside, links)
    for span in cells.given.brackets:
        spans[span] = 1
    return spans
