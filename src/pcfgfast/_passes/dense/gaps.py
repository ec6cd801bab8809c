"""A full grammar's outside values for every symbol over every span, the empty ones too.

The kernels have only those that a parse can use: a tag's over one word, a phrase's over more.

    top(B, i, k) = sum over A, C of w(A -> B C) sum over j of outside(A, i, j) inside(C, k, j)
                 + sum over A, C of w(A -> C B) sum over h of outside(A, h, k) inside(C, h, i)

The outside value is that at the top of a chain of links, passed down the chain.
"""

import numpy as np

from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._passes.brackets import CROSSING
from pcfgfast._passes.cells import Cells
from pcfgfast._passes.contract import Request
from pcfgfast._passes.dense.cells import as_table
from pcfgfast._passes.dense.chains import Chains
from pcfgfast._passes.dense.logs import Factor, log_product


class Gaps:
    def __init__(self, weights: SummedWeights) -> None:
        b = weights.folding.binary
        rules = np.flatnonzero(b.right >= 0)
        self._parents, parent = np.unique(b.parent[rules], return_inverse=True)
        self._n_symbols, self._start = b.n_symbols, b.table.start
        logs = np.full((b.n_symbols, 2, len(self._parents), b.n_symbols), -np.inf)
        logs[b.left[rules], 0, parent, b.right[rules]] = weights.rule_logs[rules]
        logs[b.right[rules], 1, parent, b.left[rules]] = weights.rule_logs[rules]
        self._rules = Factor(logs.reshape(b.n_symbols, -1).T)  # [(side, parent, sibling), gap]
        self._chains = Chains(weights, np.arange(b.n_symbols))

    def added_to(self, cells: Cells, request: Request) -> Cells:
        n, parents, crosses = cells.inside.n, self._parents, cells.brackets.cells() == CROSSING
        inside, outside = np.full((2, n + 1, n + 1, self._n_symbols), -np.inf)
        cells.inside.write_logs(inside)
        for width in range(n, -1, -1):
            request.check_wanted()
            starts = np.arange(n - width + 1)
            pairs = np.empty((len(starts), 2, len(parents), self._n_symbols))
            for i, k in enumerate(range(width, n + 1)):
                pairs[i, 0] = log_product(outside[i, k + 1 :][:, parents].T, inside[k, k + 1 :])
                pairs[i, 1] = log_product(outside[:i, k][:, parents].T, inside[:i, i])
            top = self._rules.after(pairs.reshape(len(starts), -1))
            if width == n:
                top[0, self._start] = 0
            if width:
                top[crosses[starts, starts + width]] = -np.inf
                outside[starts, starts + width] = self._chains.passed_down(top)
        rows = np.ascontiguousarray(outside[:n, :0:-1].transpose(0, 2, 1))
        table = as_table(rows, cells.brackets, is_outside=True)
        return Cells(cells.brackets, cells.inside, table, beside_empty=top)
