"""Inside, outside and Viterbi for grammars that are given as NumPy arrays of log potentials.

A log potential is the log of a weight, and the weights need not sum to one. A tree's score is the
sum of its log potentials. The arrays have the shapes of `torch_struct.SentCFG`. For B sentences of
up to N words, NT nonterminals and T preterminals, they are:

    terms    (B, N, T)                            a preterminal over a word
    rules    (NT, NT+T, NT+T)                     parent, left child, right child
    roots    (NT,)                                the symbol at the top
    lengths  (B,)                                 optional: each sentence's number of words
    spans    (B, N+1, N+1) or (B, N+1, N+1, NT)   optional: a node over a span

To give each sentence its own `rules` or `roots`, add a first axis of size B. Among the children of
a rule, the nonterminals come first, so preterminal `t` has the number `NT + t`.

A potential is a number of at most 1e30, or `-inf` to forbid something. A sentence without a tree
scores `-inf`, and its marginals are zero. The top of a tree is a nonterminal with two children, so
a sentence of fewer than two words has no tree.

If all the potentials are float32 or narrower, the results are float32. The sums then run in float32
too, except where underflow could change them. Otherwise the results are float64.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
) -> NDArray[np.floating]:
    """Compute the log of the total weight of each sentence's trees, by the inside algorithm.

    Parameters
    ----------
    terms : array-like of shape (B, N, T)
        The log potential of each preterminal over each word.
    rules : array-like of shape (NT, NT+T, NT+T) or (B, NT, NT+T, NT+T)
        The log potential of each binary rule, indexed by parent, left child and right child.
        Among the children, the nonterminals come first.
    roots : array-like of shape (NT,) or (B, NT)
        The log potential of each nonterminal at the top of a tree.
    lengths : array-like of shape (B,), optional
        The number of words in each sentence; by default, N. What lies past a length is ignored.
    spans : array-like of shape (B, N+1, N+1) or (B, N+1, N+1, NT), optional
        `spans[b, i, j]` is added to the score of each tree that has a node over the words `i` to
        `j - 1`. A fourth axis gives each label its own potential. Only spans of two or more words
        count.
    n_jobs : int, default=-1
        The number of threads, or -1 for one on each core.
    max_memory : float, default=inf
        The most bytes for the results, the charts and the copies of the rules. Under a limit,
        fewer sentences are parsed at a time.

    Returns
    -------
    ndarray of shape (B,)
        Each sentence's log total, or `-inf` if it has no tree.

    Raises
    ------
    PcfgError
        If the shapes do not fit together, or a potential is NaN or above 1e30.
    LimitError
        If even one sentence at a time needs more than `max_memory`.

    Examples
    --------
    If every weight is one, the total is the number of binary trees.

    >>> import pcfgfast as pf
    >>> import numpy as np
    >>> terms, rules, roots = np.zeros((2, 4, 1)), np.zeros((1, 2, 2)), np.zeros(1)
    >>> np.exp(pf.dense.log_partition(terms, rules, roots, [4, 3])).round().tolist()
    [5.0, 2.0]
    """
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
    """Compute how often each potential is expected to be used, by the inside-outside algorithm.

    The marginals of `terms`, `rules` and `roots` are the gradients of `log_partition(...).sum()`.
    So rules and roots that the sentences share get the sum over the sentences.

    Parameters
    ----------
    terms : array-like of shape (B, N, T)
        The log potential of each preterminal over each word.
    rules : array-like of shape (NT, NT+T, NT+T) or (B, NT, NT+T, NT+T)
        The log potential of each binary rule, indexed by parent, left child and right child.
        Among the children, the nonterminals come first.
    roots : array-like of shape (NT,) or (B, NT)
        The log potential of each nonterminal at the top of a tree.
    lengths : array-like of shape (B,), optional
        The number of words in each sentence; by default, N. What lies past a length is ignored.
    spans : array-like of shape (B, N+1, N+1) or (B, N+1, N+1, NT), optional
        `spans[b, i, j]` is added to the score of each tree that has a node over the words `i` to
        `j - 1`. A fourth axis gives each label its own potential. Only spans of two or more words
        count.
    n_jobs : int, default=-1
        The number of threads, or -1 for one on each core.
    max_memory : float, default=inf
        The most bytes for the results, the charts and the copies of the rules. Under a limit,
        fewer sentences are parsed at a time.

    Returns
    -------
    Marginals
        The named tuple `(terms, rules, roots, spans)`. Its `spans` are indexed by width and
        start, unlike the argument of that name.

    Raises
    ------
    PcfgError
        If the shapes do not fit together, or a potential is NaN or above 1e30.
    LimitError
        If even one sentence at a time needs more than `max_memory`.

    Examples
    --------
    Each of the two trees of three words has two binary rules, and one has a node over (0, 2).

    >>> import pcfgfast as pf
    >>> import numpy as np
    >>> terms, rules, roots = np.zeros((1, 3, 1)), np.zeros((1, 2, 2)), np.zeros(1)
    >>> found = pf.dense.marginals(terms, rules, roots)
    >>> round(float(found.rules.sum()), 6)
    2.0
    >>> i, j = 0, 2
    >>> found.spans[0, j - i - 2, i].round(6).tolist()
    [0.5]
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
    """Find the tree with the highest score for each sentence.

    Parameters
    ----------
    terms : array-like of shape (B, N, T)
        The log potential of each preterminal over each word.
    rules : array-like of shape (NT, NT+T, NT+T) or (B, NT, NT+T, NT+T)
        The log potential of each binary rule, indexed by parent, left child and right child.
        Among the children, the nonterminals come first.
    roots : array-like of shape (NT,) or (B, NT)
        The log potential of each nonterminal at the top of a tree.
    lengths : array-like of shape (B,), optional
        The number of words in each sentence; by default, N. What lies past a length is ignored.
    spans : array-like of shape (B, N+1, N+1) or (B, N+1, N+1, NT), optional
        `spans[b, i, j]` is added to the score of each tree that has a node over the words `i` to
        `j - 1`. A fourth axis gives each label its own potential. Only spans of two or more words
        count.
    n_jobs : int, default=-1
        The number of threads, or -1 for one on each core.
    max_memory : float, default=inf
        The most bytes for the results, the charts and the copies of the rules. Under a limit,
        fewer sentences are parsed at a time.

    Returns
    -------
    BestTrees
        The named tuple `(scores, spans)`, with each best tree's score and its nodes.

    Raises
    ------
    PcfgError
        If the shapes do not fit together, or a potential is NaN or above 1e30.
    LimitError
        If even one sentence at a time needs more than `max_memory`.

    Examples
    --------
    A potential on the span (1, 3) decides between the two trees of three words.

    >>> import pcfgfast as pf
    >>> import numpy as np
    >>> terms, rules, roots = np.zeros((1, 3, 1)), np.zeros((1, 2, 2)), np.zeros(1)
    >>> spans = np.zeros((1, 4, 4))
    >>> spans[0, 1, 3] = 2.0
    >>> best = pf.dense.viterbi(terms, rules, roots, spans=spans)
    >>> best.scores.tolist()
    [2.0]
    >>> best.spans[0]
    [(0, 3, 0), (0, 1, 1), (1, 3, 0), (1, 2, 1), (2, 3, 1)]
    """
    return Potentials(terms, rules, roots, lengths, spans, n_jobs, max_memory).best_trees()
