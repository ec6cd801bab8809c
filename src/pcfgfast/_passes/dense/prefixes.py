"""The `PrefixChart` for full grammars: a column of inside values for each word, by matrix products.

Its symbols are the kernels' phrases and then their tags, so none of them has a link or is empty.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pcfgfast._model.arrays import Floats
from pcfgfast._model.blas_threads import one_blas_thread
from pcfgfast._model.errors import LimitError
from pcfgfast._model.limits import too_big
from pcfgfast._passes.contract import Request
from pcfgfast._passes.dense.forward import DenseForward, as_shares
from pcfgfast._passes.dense.grammar import DenseGrammar
from pcfgfast._passes.dense.logs import Factor, log_plus, log_product
from pcfgfast._passes.forward import PrefixTable


class ColumnGrammar:
    """What all the prefix charts of one weighting share."""

    def __init__(self, g: DenseGrammar, forward: DenseForward) -> None:
        self.dense, self.forward, self.n_phrases = g, forward, forward.n_phrases
        rules, n, n_tags = g.closed_rules(), self.n_phrases, g.layout.shape.tags
        self.inner = Factor(rules[:, :n, :n].reshape(n, -1).T)  # [(left, right), parent]
        self.as_first = Factor(rules[:, n:, :n].transpose(1, 2, 0).reshape(n_tags, -1))
        self.as_last = Factor(rules[:, :, n:].transpose(2, 1, 0).reshape(n_tags, -1))

    def bytes_for(self, n_words: int) -> float:
        return 8 * (n_words + 1) * self.n_phrases * (n_words + 1 + 2 * self.n_phrases)


class _Word(NamedTuple):
    forward: Floats  # of what begins with it
    terms: Floats  # [1, tag]
    as_first: Factor  # what it makes of the phrase after it
    inside: Floats  # [i, phrase]: of the spans that end with it


@dataclass(frozen=True, eq=False)
class DensePrefix:
    g: ColumnGrammar
    words: tuple[_Word, ...]
    logprob: float
    total: float  # of the words as a whole sentence
    forward: Floats  # after them

    @classmethod
    def without_words(cls, g: ColumnGrammar) -> "DensePrefix":
        return cls(g, (), g.forward.log_mass, g.forward.empty, g.forward.first)

    @property
    def n_bytes(self) -> float:
        return self.g.bytes_for(len(self.words))

    def next_tags(self) -> Floats:
        with one_blas_thread():
            weights = self.g.forward.next_weights(self.forward[None], np.array([self.total]))
            row: Floats = as_shares(weights)[0]
        return row

    def extended(self, request: Request, table: PrefixTable | None = None) -> "DensePrefix":
        n_new = request.text.length(0)
        n = len(self.words) + n_new
        if (needed := self.g.bytes_for(n)) > request.max_memory:
            raise LimitError(too_big(n, needed, request.max_memory))
        inside = np.empty((n + 1, n + 1, self.g.n_phrases))  # [i, j]
        for j, word in enumerate(self.words, 1):
            inside[:j, j] = word.inside
        prefix = self
        with one_blas_thread():
            terms = self.g.dense.tag_chains.closed(self.g.dense.terms(request, 0))
            for k in range(n_new + 1):
                request.check_wanted()
                if table and table.next_tags is not None:
                    table.next_tags[k] = prefix.next_tags()
                prefix = prefix._with_word(terms[None, k], inside) if k < n_new else prefix
                if table:
                    table.logs[k + 1] = prefix.logprob if k < n_new else prefix.total
        return prefix

    def _with_word(self, terms: Floats, inside: Floats) -> "DensePrefix":
        g, j, n = self.g, len(self.words) + 1, self.g.n_phrases
        self._fill_column(terms, inside)
        as_first = Factor(g.as_first.after(terms).reshape(n, n))
        words = *self.words, _Word(self.forward, terms, as_first, inside[:j, j].copy())
        column = np.array([word.forward for word in words]), inside[: j - 1, j], terms[0]
        logprob = g.forward.with_words(self.forward[None], terms)
        total = g.forward.totals(inside[None, 0, j] if j > 1 else terms, j)
        return DensePrefix(g, words, logprob.item(), total.item(), g.forward.after([column])[0])

    def _fill_column(self, terms: Floats, inside: Floats) -> None:
        g, j, n = self.g, len(self.words) + 1, self.g.n_phrases
        last = g.as_last.after(terms).reshape(-1, n)
        inside[j - 1, j] = -np.inf
        if j > 1:
            inside[j - 2, j] = log_product(self.words[-1].terms, last[n:])
            inside[: j - 2, j] = log_product(inside[: j - 2, j - 1], last[:n])
        for i in range(j - 3, -1, -1):
            pairs = log_product(inside[i, i + 2 : j - 1].T, inside[i + 2 : j - 1, j])
            wide = g.inner.after(pairs.reshape(1, -1))
            first = self.words[i].as_first.after(inside[None, i + 1, j])
            inside[i, j] = log_plus(inside[i, j], log_plus(first, wide))
