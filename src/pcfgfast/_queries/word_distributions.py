"""From the distribution of a position's tag to that of its word."""

import numpy as np

from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._model.arrays import Floats, Indices, exp, group_by, ints, log_add_up
from pcfgfast._model.blas_threads import one_blas_thread
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.forward import SparseWords

# From these on, a matrix product is quicker than a loop over the lexical rules.
FEWEST_FOR_MATRIX, SMALLEST_SHARE = 5000, 0.15
LEAST_LOG = -700  # of a probability that has all its digits
ROWS_AT_ONCE = 32  # where only a sum over each is wanted


class WordDistributions:
    """Its methods take rows with the log probability of each of the weights' `tags`.

    `with_end`, they have one more column, which counts as a tag with one word.
    """

    def __init__(self, weights: SummedWeights, *, with_end: bool) -> None:
        binary, logs = weights.folding.binary, weights.rule_logs
        rules = np.flatnonzero((binary.word >= 0) & (logs > -np.inf))
        parents, n_tags, n_words = (
            binary.parent[rules],
            len(weights.tags),
            len(binary.table.terminals),
        )
        self._shape = n_tags + with_end, n_words + with_end
        self._tags = ints(np.searchsorted(weights.tags, parents), [n_tags] * with_end)
        self._words = ints(binary.word[rules], [n_words] * with_end)
        self._logs = np.append(logs[rules] - weights.word_masses[parents], [0] * with_end)
        self._least_log = float(self._logs.min(initial=0))
        self._names = np.array([*binary.table.terminals, None], object)
        self._is_full = len(rules) >= max(
            FEWEST_FOR_MATRIX, SMALLEST_SHARE * self._shape[0] * self._shape[1]
        )

    def probabilities(self, tag_logs: Floats) -> Floats:
        """One row or several, with a column for each word."""
        if not self._is_full:
            return self._sparse.after(tag_logs)
        with one_blas_thread(), np.errstate(under="ignore"):
            return np.exp(tag_logs) @ self._matrix

    def entropies(self, tag_logs: Floats) -> list[float]:
        """In nats, and NaN for a row without any word."""
        entropies: list[float] = []
        for first in range(0, len(tag_logs), ROWS_AT_ONCE):
            table = self.probabilities(tag_logs[first : first + ROWS_AT_ONCE])
            with np.errstate(under="ignore"):
                sums = -(table * np.log(np.where(table > 0, table, 1))).sum(axis=1)
            entropies += np.where(table.any(axis=1), np.maximum(sums, 0) + 0.0, np.nan).tolist()
        return entropies

    def largest_first(self, tag_logs: Floats) -> dict[str | None, float]:
        """Of one row. It has each possible word, even if its probability rounds to zero."""
        if tag_logs.min(where=tag_logs > -np.inf, initial=0) + self._least_log > LEAST_LOG:
            shares = self.probabilities(tag_logs)
            order = _largest_first(shares)[: np.count_nonzero(shares)]
        else:
            logs = log_add_up(self._words, tag_logs[self._tags] + self._logs, self._shape[1])
            shares, order = exp(logs), _largest_first(logs)[: np.count_nonzero(logs > -np.inf)]
        return dict(zip(self._names[order].tolist(), shares[order].tolist(), strict=True))

    @cached_property
    def _sparse(self) -> SparseWords:
        starts, order = group_by(self._tags, np.arange(len(self._tags)), self._shape[0])
        return SparseWords(starts, self._words[order], exp(self._logs[order]), self._shape[1])

    @cached_property
    def _matrix(self) -> Floats:
        matrix = np.zeros(self._shape)
        matrix[self._tags, self._words] = exp(self._logs)
        return matrix


def _largest_first(values: Floats) -> Indices:
    """Ties keep their order. Two of NumPy's vectorised sorts are quicker than one stable one."""
    order = np.argsort(-values)
    ranks = np.cumsum(np.append(False, values[order[1:]] != values[order[:-1]]), dtype=np.int64)
    return np.sort(ranks << 32 | order) & 0xFFFFFFFF
