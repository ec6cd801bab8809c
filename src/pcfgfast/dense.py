"""Full grammars as NumPy arrays of log potentials, with the shapes of torch_struct.SentCFG.

With B sentences of up to N words, NT nonterminals and T preterminals:

    terms    (B, N, T)                           a preterminal over a word
    rules    (NT, NT+T, NT+T), or B of those     parent, left, right; nonterminals come first
    roots    (NT,) or (B, NT)
    lengths  (B,), by default all N
    spans    (B, N+1, N+1), or with NT more      the node over words i to j, if given

A potential may be -inf. A sentence without a tree, as is any of fewer than two words, scores
-inf and has no marginals. Of `spans`, only those of two words or more within a length count.

If all input is float32 or narrower, so are the results, and sums are done in float32 wherever that
loses no mass. `n_jobs` counts threads.
`max_memory` is the most bytes that a call may allocate, or else it raises `LimitError`.
"""

import math

from numpy.typing import ArrayLike

from pcfgfast._model.arrays import Reals
from pcfgfast._passes.dense.potentials import BestTrees, Marginals, Potentials

__all__ = ["BestTrees", "Marginals", "log_partition", "marginals", "viterbi"]


def log_partition(
    terms: ArrayLike,
    rules: ArrayLike,
    roots: ArrayLike,
    lengths: ArrayLike | None = None,
    *,
    spans: ArrayLike | None = None,
    n_jobs: int = -1,
    max_memory: float = math.inf,
) -> Reals:
    """The log of the total weight of each sentence's trees, with the shape (B,)."""
    return Potentials(terms, rules, roots, lengths, spans, n_jobs, max_memory).log_partition()


def marginals(
    terms: ArrayLike,
    rules: ArrayLike,
    roots: ArrayLike,
    lengths: ArrayLike | None = None,
    *,
    spans: ArrayLike | None = None,
    n_jobs: int = -1,
    max_memory: float = math.inf,
) -> Marginals:
    """The expected uses of (terms, rules, roots, spans).

    The first three are the gradients of `log_partition(...).sum()`, so shared potentials get the
    sum over the sentences. `spans[b, j - i - 2, i, A]` is the probability of A over (i, j).
    """
    potentials = Potentials(terms, rules, roots, lengths, spans, n_jobs, max_memory)
    return potentials.marginals(with_spans=True)[1]


def viterbi(
    terms: ArrayLike,
    rules: ArrayLike,
    roots: ArrayLike,
    lengths: ArrayLike | None = None,
    *,
    spans: ArrayLike | None = None,
    n_jobs: int = -1,
    max_memory: float = math.inf,
) -> BestTrees:
    """The best trees, as (scores, spans).

    `spans[b]` lists (i, j, symbol) for each node, parents first. Symbols are numbered as the
    children in `rules` are, so preterminal t is NT + t.
    """
    return Potentials(terms, rules, roots, lengths, spans, n_jobs, max_memory).best_trees()
