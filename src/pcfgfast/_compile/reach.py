"""Which rules the start symbol leads to, and what it may be that keeps a grammar from its trees."""

import numpy as np

from pcfgfast._compile.algebra.graphs import components, mark, reach, spread
from pcfgfast._model.arrays import Bools, Indices
from pcfgfast._model.table import RuleTable

MOST_CANDIDATES = 64  # the bits of a word


def _edges(table: RuleTable) -> tuple[Indices, Indices]:
    is_label = table.rhs >= 0
    return np.repeat(table.lhs, np.diff(table.offsets))[is_label], table.rhs[is_label]


def reached(table: RuleTable) -> Bools:
    return reach(mark(len(table.nonterminals), table.start), *_edges(table))


def is_mostly_lost(table: RuleTable) -> bool:
    return 2 * int(reached(table)[table.lhs].sum()) < len(table)


def widest_start(table: RuleTable) -> tuple[int, int, int]:
    """The symbol that leads to the most rules, to how many, and to how many the start does."""
    n, (parents, children) = len(table.nonterminals), _edges(table)
    sizes = np.bincount(table.lhs, minlength=n)
    from_start = int(sizes[reached(table)].sum())
    if from_start == len(table):
        return table.start, from_start, from_start
    component, _ = components(n, parents, children)
    is_below = mark(n, component[children[component[parents] != component[children]]])
    in_order = table.lhs[np.sort(np.unique(component[table.lhs], return_index=True)[1])]
    tops = in_order[~is_below[component[in_order]]]
    tops = tops[np.argsort(~mark(n, parents)[tops], kind="stable")][:MOST_CANDIDATES]
    bits = np.zeros(n, np.uint64)
    bits[tops] = masks = np.uint64(1) << np.arange(len(tops), dtype=np.uint64)
    bits = spread(bits, parents, children)
    counts = [int(sizes[bits & mask > 0].sum()) for mask in masks]
    best = counts.index(max(counts))
    if counts[best] > from_start:
        return int(tops[best]), counts[best], from_start
    return table.start, from_start, from_start


def likelier_start(table: RuleTable) -> str | None:
    """If most rules are out of the start symbol's reach, and another has over twice as many."""
    symbol, count, from_start = widest_start(table)
    return table.nonterminals[symbol] if count > 2 * from_start else None
