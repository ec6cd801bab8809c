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
    own = int(sizes[reached(table)].sum())
    if own == len(table):
        return table.start, own, own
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
    return (int(tops[best]), counts[best], own) if counts[best] > own else (table.start, own, own)


def likelier_start(table: RuleTable) -> str | None:
    """If most rules are out of the start symbol's reach, and another has over twice as many."""
    symbol, count, own = widest_start(table)
    return table.nonterminals[symbol] if count > 2 * own else None
