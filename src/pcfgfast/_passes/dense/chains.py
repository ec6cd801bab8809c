"""Links in a full grammar. The kernels never see them: each symbol takes over the rules of those
that its links lead to. With U for the weight of all chains of links, or of the best one,

    closed(A -> anything) = sum over B of U[A, B] unclosed(B -> anything)
"""

import numpy as np

from pcfgfast._compile.algebra.closure import closure, multiply
from pcfgfast._compile.folded_weights import BestWeights, FoldedWeights
from pcfgfast._model.arrays import Floats, Indices, exp, largest, log, log_add_up
from pcfgfast._passes.dense.logs import log_product


class Chains:
    """Among some symbols, in ascending order. The arrays have a column for each of them."""

    def __init__(self, weights: FoldedWeights, symbols: Indices) -> None:
        links, self._weights = weights.folding.links, weights
        self._links = np.flatnonzero(np.isin(links.parent, symbols) & np.isin(links.child, symbols))
        parents, children = links.parent[self._links], links.child[self._links]
        self._members = np.union1d(parents, children)
        self._columns, size = np.searchsorted(symbols, self._members), len(self._members)
        self._place = {column: k for k, column in enumerate(self._columns.tolist())}
        self._cells = np.searchsorted(self._members, parents) * size
        self._cells += np.searchsorted(self._members, children)
        self._link_logs = weights.finite_link_logs[self._links]
        combine = largest if weights.best else log_add_up
        self._logs = combine(self._cells, self._link_logs, size * size).reshape(size, size)
        if size:
            self._logs = closure(self._logs[None], best=weights.best)[0]
            self._logs[np.isposinf(self._logs)] = -np.inf  # on a cycle that covers no word

    def __bool__(self) -> bool:
        return bool(self._place)

    def closed(self, unclosed: Floats) -> Floats:
        return self._times(unclosed, self._logs.T)

    def passed_down(self, outside: Floats) -> Floats:
        """From the outside values at the top of a chain to those anywhere in it."""
        return self._times(outside, self._logs)

    def opened(self, counts: Floats, unclosed: Floats, link_counts: Floats) -> Floats:
        """From the counts of the closed rules to those of their own, and of the links."""
        if not self:
            return counts
        unclosed, chains = unclosed[:, self._columns], self._logs
        closed = log_product(unclosed, chains.T)
        per_weight = log(counts[:, self._columns]) - np.where(closed > -np.inf, closed, 0)
        # A chain from A to B uses the link P -> Q with weight U[A, P] w U[Q, B].
        around = log_product(log_product(chains.T, log_product(per_weight.T, unclosed)), chains.T)
        link_counts[self._links] += exp(around.ravel()[self._cells] + self._link_logs)
        counts = counts.copy()
        counts[:, self._columns] = exp(unclosed + log_product(per_weight, chains))
        return counts

    def best_way(self, column: int, unclosed: Floats) -> tuple[list[int], int]:
        """The links of a closed rule's best chain, and the column of the rule at its bottom."""
        if column not in self._place:
            return [], column
        assert isinstance(self._weights, BestWeights)
        top, members = self._place[column], self._members.tolist()
        bottom = int((self._logs[top] + unclosed[self._columns]).argmax())
        rest = dict(zip(members, self._logs[:, bottom].tolist(), strict=True))
        links = self._weights.best_links(members[top], members[bottom], rest)
        return links, int(self._columns[bottom])

    def _times(self, logs: Floats, chains: Floats) -> Floats:
        if not self:
            return logs
        result = logs.reshape(-1, logs.shape[-1]).copy()
        part = result[:, self._columns]
        if self._weights.best:
            result[:, self._columns] = multiply(part[None], chains[None], best=True)[0]
        else:
            result[:, self._columns] = log_product(part, chains)
        return result.reshape(logs.shape)
