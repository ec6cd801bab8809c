"""Outside values of empty spans, which the kernels never see because empty rules are folded in."""

import numpy as np

from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.total import total_weights
from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._engine.cells import Cells
from pcfgfast._model.arrays import Floats, absent, ints, log_add_up


def empty_outside(weights: SummedWeights, cells: Cells | None, k: int) -> Floats:
    """Each symbol's log outside value over (k, k). `cells` is None for the empty sentence."""
    binary, links = weights.folding.binary, weights.folding.links
    n_symbols = binary.n_symbols
    rules = np.flatnonzero(binary.right >= 0)
    parent, left, right = binary.parent[rules], binary.left[rules], binary.right[rules]

    # First the gaps whose parent covers words, all of which the gap's sibling then has.
    entry = np.full(n_symbols, -np.inf)
    if cells is None:
        entry[binary.table.start] = 0
    else:
        spans = [(i, k, right, left) for i in range(k)]
        spans += [(k, j, left, right) for j in range(k + 1, cells.n + 1)]
        for i, j, gap, sibling in spans:
            layers = cells.outside_layers(parent, i, j) + cells.inside_layers(sibling, i, j)
            logs = weights.rule_logs[rules] + np.logaddexp.reduce(layers)
            entry = np.logaddexp(entry, log_add_up(gap, logs, n_symbols))

    # Then down through empty parents, where outside(child) = sum of w outside(parent).
    downwards = Equations(
        n_symbols,
        ints(np.arange(n_symbols), links.child),
        ints(absent(n_symbols), links.parent),
        absent(n_symbols + len(links.child)),
        np.append(entry, weights.link_logs),
    )
    return total_weights(downwards)
