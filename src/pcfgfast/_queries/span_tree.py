"""The binary tree with the most expected correct spans, whatever their labels.

An induced grammar spreads a constituent over many labels, so that no labelled bracket is likely.
"""

import numpy as np

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._model.arrays import Floats
from pcfgfast._model.tree import Tree, unchecked_tree
from pcfgfast._passes.cells import Filling
from pcfgfast._passes.table import Table
from pcfgfast._queries.mbr import BracketDecoder, Decoded
from pcfgfast._queries.nesting import best_binary, best_nested
from pcfgfast._queries.span_posteriors import span_posteriors


def span_tree(engine: Engine, batch: Batch) -> Decoded | None:
    """For a batch of one sentence, of at least one word. Each span gets its likeliest label."""
    cells, table = engine.router.cells(batch, Filling.POSTERIORS), engine.table
    if cells.total(table.start) == -float("inf"):
        return None
    brackets, leaves, given_log = engine.query(BracketDecoder).brackets_and_leaves(cells, batch)
    names, start = list(table.labels.ids), table.labels.of_symbol[table.start]
    root = names[start] if start >= 0 else table.nonterminals[table.start]

    def label(i: int, j: int) -> str:
        counts = brackets.label_counts(i, j)
        if j - i == len(leaves) and start >= 0:  # the root is there anyway
            counts[start] -= 1
            if counts.sum() < 0.5:
                return root
        given = [number for number in cells.brackets.spans.get((i, j), ()) if number >= 0]
        return names[given[0] if given else counts.argmax()] if counts.max() > 0 else root

    made: list[Tree | str] = []
    for i, j in reversed(_best_spans(cells.inside, span_posteriors(cells, engine))):
        made.append(
            leaves[i] if j == i + 1 else unchecked_tree(label(i, j), [made.pop(), made.pop()])
        )
    top = made[0]
    if isinstance(top, Tree) and (start < 0 or top.label == root):
        return top, given_log
    return unchecked_tree(root, made), given_log


def _best_spans(table: Table, posteriors: Floats) -> list[tuple[int, int]]:
    """Those of a binary tree, parents first and left to right."""
    if table.spans is None:
        return best_binary(table.as_matrix(posteriors))
    spans = table.spans.pairs()
    order = np.lexsort((-spans[:, 0], spans[:, 1]))
    chosen = spans[order][best_nested(spans[order], posteriors[order])].tolist()
    # Where those leave a choice, the tree branches to the right.
    place, tree, later = 0, [], [(0, table.n)]
    while later:
        i, j = later.pop()
        tree.append((i, j))
        place += place < len(chosen) and chosen[place] == [i, j]
        if j > i + 1:
            k = chosen[place][1] if place < len(chosen) and chosen[place][0] == i else i + 1
            later += [(k, j), (i, k)]
    return tree
