"""Outside values of empty spans, which the passes never see because empty rules are folded in."""

import numpy as np

from pcfgfast._compile.algebra.equations import Equations
from pcfgfast._compile.algebra.total import total_weights
from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._model.arrays import Floats, absent, group_starts, ints, merged_pairs
from pcfgfast._passes.cells import Cells
from pcfgfast._queries import gaps


def empty_outside(weights: SummedWeights, cells: Cells | None, *, only_used: bool) -> Floats:
    """[k, symbol]: the log outside value over (k, k). `cells` is None for the empty sentence.

    With `only_used`, it is right just for the symbols that can be empty.
    """
    binary = weights.folding.binary
    if cells is None:
        entry = np.full((1, binary.n_symbols), -np.inf)
        entry[0, binary.table.start] = 0
    else:
        entry = _beside(weights, cells, only_used)
    if weights.has_infinities:
        return np.array([_solved_downwards(weights, gap) for gap in entry])
    return _passed_downwards(weights, entry)


def _beside(weights: SummedWeights, cells: Cells, only_used: bool) -> Floats:
    """The gaps whose parent covers words."""
    if cells.beside_empty is not None:
        return cells.beside_empty
    b, logs = weights.folding.binary, weights.rule_logs
    is_wanted = (weights.empty > -np.inf) | (not only_used)
    rows, rule_logs = [], []
    for gap, sibling in (b.left, b.right), (b.right, b.left):
        rules = np.flatnonzero((b.right >= 0) & is_wanted[gap] & (logs > -np.inf))
        is_first = np.full(len(rules), gap is b.left, np.int32)
        rows.append(np.stack([b.parent[rules], sibling[rules], gap[rules], is_first], axis=1))
        rule_logs.append(logs[rules])
    return gaps.beside_empty(
        cells.inside, cells.outside, np.concatenate(rows), np.concatenate(rule_logs)
    )


def _passed_downwards(weights: SummedWeights, entry: Floats) -> Floats:
    """Down through empty parents, where outside(child) = sum of w outside(parent)."""
    folding = weights.folding
    values = np.full((folding.n_symbols, len(entry)), -np.inf)
    values[: len(folding.base)] = entry.T
    unary = slice(len(folding.direct), len(folding.parent))
    parents, children, logs = merged_pairs(
        folding.parent[unary], folding.left[unary], weights.logs_with_links[unary]
    )
    starts, ranks = group_starts(parents, folding.n_symbols), np.zeros(folding.n_symbols)
    ranks[folding.parent[unary]] = folding.rank[unary]
    with np.errstate(under="ignore"):
        for parent in sorted(np.unique(parents).tolist(), key=ranks.__getitem__, reverse=True):
            its_rules = slice(starts[parent], starts[parent + 1])
            arriving = values[parent] + logs[its_rules, None]
            values[children[its_rules]] = np.logaddexp(values[children[its_rules]], arriving)
    return values[folding.base].T


def _solved_downwards(weights: SummedWeights, entry: Floats) -> Floats:
    """The same for one gap. It is slow, but knows the infinite sums that the folding sets aside."""
    links, n_symbols = weights.folding.links, len(entry)
    downwards = Equations(
        n_symbols,
        ints(np.arange(n_symbols), links.child),
        ints(absent(n_symbols), links.parent),
        absent(n_symbols + len(links.child)),
        np.append(entry, weights.link_logs),
    )
    return total_weights(downwards)
