"""The probability of a constituent over each span."""

import numpy as np

from pcfgfast._engine.engine import Engine
from pcfgfast._model.arrays import Floats, exp, merged_pairs
from pcfgfast._passes.cells import Cells
from pcfgfast._queries import links


def _weighted_links(engine: Engine) -> links.WeightedLinks:
    folding, link_logs = engine.structure.folding, engine.weighting.summed.finite_link_logs
    parents, children, logs = merged_pairs(folding.links.parent, folding.links.child, link_logs)
    order = np.argsort(folding.component[parents], kind="stable")
    shows = (folding.labels[: len(folding.base)] >= 0).view(np.uint8)
    return links.WeightedLinks(
        parents[order], children[order], logs[order], exp(logs[order]), shows
    )


def span_posteriors(cells: Cells, engine: Engine) -> Floats:
    """By cell, for a sentence that has a parse."""
    return links.span_posteriors(cells.inside, cells.outside, engine.query(_weighted_links))
