"""A tree as an RNA structure: one sign for each word."""

import numpy as np

from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import Tree, node_spans


def can_pair(table: RuleTable) -> bool:
    is_long = np.diff(table.offsets) > 2
    first, last = table.offsets[:-1][is_long], table.offsets[1:][is_long] - 1
    nonterminals = np.cumsum(table.rhs >= 0)
    has_ends = (table.rhs[first] < 0) & (table.rhs[last] < 0)
    return bool((has_ends & (nonterminals[last] > nonterminals[first])).any())


def dot_bracket(tree: Tree) -> str:
    """The words to the left and to the right of a node's subtrees pair up, from the outside in."""
    nodes = node_spans(tree)
    signs = ["."] * nodes[0][2]
    for node, i, j in nodes:
        subtrees = [k for k, child in enumerate(node.children) if isinstance(child, Tree)]
        for k in range(min(subtrees[0], len(node.children) - 1 - subtrees[-1]) if subtrees else 0):
            signs[i + k], signs[j - 1 - k] = "()"
    return "".join(signs)
