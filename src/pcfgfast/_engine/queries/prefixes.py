"""Prefix probabilities, from the inside chart (Stolcke 1995; Nowak and Cotterell 2023).

forward(A, k) is the weight of the trees in which an A begins with word k, less that A's own: the
words before it are the sentence's, and what comes after it is anything. With R for `LeftCorners`,

    forward(., k) = R(sum over i < k and A -> B C of forward(A, i) w inside(B, i, k), at C)
    prefix(words 0..k) = sum over A of forward(A, k) w(A -> word k)
"""

import math
from collections.abc import Iterator

import numpy as np

from pcfgfast._compile.left_corners import LeftCorners
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.backend import Backend
from pcfgfast._engine.batch import Batch, too_big
from pcfgfast._engine.cells import Filling
from pcfgfast._model.arrays import Floats, exp, log_add_up
from pcfgfast._model.errors import LimitError


class Prefixes:
    def __init__(self, weighting: Weighting, backend: Backend) -> None:
        self._backend, self._binary = backend, weighting.structure.folding.binary
        self._logs = weighting.summed.rule_logs
        self._corners = LeftCorners(self._binary, self._logs, weighting.summed.empty)
        self._pairs = np.flatnonzero((self._binary.right >= 0) & (self._logs > -np.inf))
        self.log_mass = float(self._corners.masses[self._binary.table.start])

    def logprobs(self, batch: Batch) -> Floats:
        """For a batch of one sentence."""
        result, words = np.full(len(batch.words), -np.inf), batch.words
        n_known = words.index(-1) if -1 in words else len(words)
        if n_known:  # the last word is never inside a finished constituent
            for k, forward in enumerate(self._forward(batch, n_known - 1)):
                rules = self._binary.rules_for(words[k])
                terms = forward[self._binary.parent[rules]] + self._logs[rules]
                result[k] = np.logaddexp.reduce(terms)
        return result

    def next_word(self, batch: Batch) -> dict[str | None, float]:
        b = self._binary
        if -1 in batch.words:
            return {}
        for forward in self._forward(batch, len(batch.words)):  # noqa: B007 (only the last counts)
            pass
        rules = np.flatnonzero(b.word >= 0)
        terms = forward[b.parent[rules]] + self._logs[rules]
        logs = log_add_up(b.word[rules], terms, len(b.table.terminals))
        logs = np.append(logs, self._backend.totals(batch))
        total = np.logaddexp.reduce(logs)
        if total == -math.inf:
            return {}
        order = np.argsort(-logs, kind="stable")[: np.count_nonzero(logs > -np.inf)]
        words, shares = (*b.table.terminals, None), exp(logs - total).tolist()
        return {words[w]: shares[w] for w in order.tolist()}

    def _forward(self, batch: Batch, n: int) -> Iterator[Floats]:
        """forward(., k) for k from 0 to n."""
        b, rules = self._binary, self._pairs
        if (needed := 8.0 * (n + 1) * b.n_symbols) > batch.max_memory:
            raise LimitError(too_big(n, needed, batch.max_memory))
        if n:
            cells = self._backend.cells(batch.beginning(n), Filling.PREFIX)
        parent, left = b.parent[rules], b.left[rules]
        waiting = np.full((n + 1, b.n_symbols), -np.inf)
        waiting[0, b.table.start] = 0
        for i in range(n + 1):
            batch.check_wanted()
            forward = self._corners.spread(waiting[i])
            yield forward
            if i == n:
                return
            symbols = cells.beginning_at(i)
            inside = cells.inside(symbols[:, None], i, np.arange(i + 1, n + 1))
            row = np.full(b.n_symbols, -1)
            row[symbols] = np.arange(len(symbols))
            live = np.flatnonzero((row[left] >= 0) & (forward[parent] > -np.inf))
            own, end = np.nonzero((inside > -np.inf)[row[left[live]]])
            factors = forward[parent[live]] + self._logs[rules[live]]
            rights, right = np.unique(b.right[rules[live]], return_inverse=True)
            terms = factors[own] + inside[row[left[live]][own], end]
            sums = log_add_up(end * len(rights) + right[own], terms, (n - i) * len(rights))
            waiting[i + 1 :, rights] = np.logaddexp(
                waiting[i + 1 :, rights], sums.reshape(n - i, -1)
            )
