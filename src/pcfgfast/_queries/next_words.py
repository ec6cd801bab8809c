"""From the distribution of the next tag to that of the next word."""

import numpy as np

from pcfgfast._compile.folded_weights import SummedWeights
from pcfgfast._model.arrays import Floats, Indices, exp, group_by, ints, log_add_up
from pcfgfast._model.caching import cached_property
from pcfgfast._passes.blas import one_blas_thread
from pcfgfast._passes.forward import SparseWords

# From these on, a matrix product is quicker than a loop over the lexical rules.
FEWEST_FOR_MATRIX, SMALLEST_SHARE = 5000, 0.15
LEAST_LOG = -700  # of a probability that has all its digits
ROWS_AT_ONCE = 32  # where only a sum over each is wanted


class NextWords:
    """Its methods take rows of `PrefixTable.next_tags`. The end counts as a tag with one word."""

    def __init__(self, weights: SummedWeights) -> None:
        binary, logs = weights.folding.binary, weights.rule_logs
        rules = np.flatnonzero((binary.word >= 0) & (logs > -np.inf))
        parents = binary.parent[rules]
        self._shape = len(weights.tags) + 1, len(binary.table.terminals) + 1
        self._tags = ints(np.searchsorted(weights.tags, parents), [self._shape[0] - 1])
        self._words = ints(binary.word[rules], [self._shape[1] - 1])
        self._logs = np.append(logs[rules] - weights.word_masses[parents], 0)  # given the tag
        self._least_log = float(self._logs.min())
        self._names = np.array([*binary.table.terminals, None], object)
        self._is_full = len(rules) >= max(
            FEWEST_FOR_MATRIX, SMALLEST_SHARE * self._shape[0] * self._shape[1]
        )

    def probabilities(self, next_tags: Floats) -> Floats:
        """One row or several, with a column for each word and one for the end."""
        if not self._is_full:
            return self._sparse.after(next_tags)
        with one_blas_thread(), np.errstate(under="ignore"):
            return np.exp(next_tags) @ self._matrix

    def entropies(self, next_tags: Floats) -> list[float]:
        """In nats, and NaN for a row without any word."""
        entropies: list[float] = []
        for first in range(0, len(next_tags), ROWS_AT_ONCE):
            table = self.probabilities(next_tags[first : first + ROWS_AT_ONCE])
            with np.errstate(under="ignore"):
                sums = -(table * np.log(np.where(table > 0, table, 1))).sum(axis=1)
            entropies += np.where(table.any(axis=1), np.maximum(sums, 0) + 0.0, np.nan).tolist()
        return entropies

    def largest_first(self, next_tags: Floats) -> dict[str | None, float]:
        """Of one row. It has each possible word, even if its probability rounds to zero."""
        if next_tags.min(where=next_tags > -np.inf, initial=0) + self._least_log > LEAST_LOG:
            shares = self.probabilities(next_tags)
            order = _largest_first(shares)[: np.count_nonzero(shares)]
        else:
            logs = log_add_up(self._words, next_tags[self._tags] + self._logs, self._shape[1])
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
