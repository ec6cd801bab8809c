"""Arranges a weighted grammar for the forward weights of `forward.pxd`."""

import numpy as np

from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._compile.left_corners import LeftCorners
from pcfgfast._model.arrays import group_by, group_starts, ints


class ForwardLayout:
    """One graph without cycles, whose edges lead to higher nodes.

    First come the pairs (A, B) of the rules A -> B C, by B; then a node for what waits for each
    symbol C; then the nodes of the `LeftCorners`.
    """

    def __init__(self, weights: SummedWeights) -> None:
        binary, corners = weights.folding.binary, LeftCorners(weights)
        n, start = binary.n_symbols, binary.table.start
        self.log_mass, self.log_empty = float(corners.masses[start]), float(weights.empty[start])

        rules = np.flatnonzero(binary.right >= 0)
        keys = binary.left[rules].astype(np.int64) * n + binary.parent[rules]
        pairs, pair = np.unique(keys, return_inverse=True)
        self.pair_starts, self.pair_parent = group_starts(pairs // n, n), ints(pairs % n)
        waiting, first_corner = len(pairs) + np.arange(n), len(pairs) + n
        self.n_nodes, self.start_node = first_corner + corners.n_nodes, int(waiting[start])
        self.start, self.node = start, ints(first_corner + corners.node)
        self.tag_nodes, self.tag_logs = self.node[weights.tags], weights.word_masses[weights.tags]

        sources = ints(pair, waiting, first_corner + corners.sources)
        targets = ints(
            waiting[binary.right[rules]],
            first_corner + corners.entry,
            first_corner + corners.targets,
        )
        logs = np.concatenate([weights.rule_logs[rules], np.zeros(n), corners.logs])
        used = np.flatnonzero(logs > -np.inf)
        self.edge_starts, edges = group_by(sources[used], used, self.n_nodes)
        self.edge_targets, self.edge_logs = targets[edges], logs[edges]
