"""Sentences as arrays of word numbers."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, Indices, Ints, frozen, join
from pcfgfast._model.derivation import TreeBuilder
from pcfgfast._model.errors import PcfgError, counted
from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import Tree

Offsets = NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False)
class Corpus(Sequence[Ints]):
    """Sentences drawn from a grammar, stored as arrays of word numbers.

    `generate_corpus` makes one; do not call this class yourself. `train` and the batch methods of
    `Grammar` take a corpus as their sentences.

    `len(corpus)` is the number of sentences, and `corpus[k]` is sentence k as an array of word
    numbers. A slice, or an array of indices, gives a smaller corpus. All arrays are read-only.

    Attributes
    ----------
    words : ndarray of int32, shape (n_words,)
        All the sentences end to end. Each word is an index into `Grammar.terminals`.
    offsets : ndarray of int64, shape (n_sentences + 1,)
        Where the sentences begin: sentence k is `words[offsets[k]:offsets[k + 1]]`.
    logprobs : ndarray of float64, shape (n_sentences,)
        The log weight of the tree that each sentence was drawn with. If the sentence has other
        parses, its own log probability is higher.
    nodes : ndarray of int32, shape (n_nodes, 4), or None
        A row `(rule, begin, end, parent)` for each node of each tree, in preorder. `rule` is an
        index into `Grammar.rules`. The node covers `corpus[k][begin:end]`. `parent` counts from the
        first node of the same tree, and is -1 for the root. The array is None unless the corpus was
        drawn with `nodes=True`.
    node_offsets : ndarray of int64, shape (n_sentences + 1,), or None
        Where the trees begin: tree k is `nodes[node_offsets[k]:node_offsets[k + 1]]`. It is None if
        `nodes` is.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string('''
    ...     S  -> 'owls' VP [1.0]
    ...     VP -> 'eat' 'mice' [1.0]
    ... ''')
    >>> corpus = pf.generate_corpus(g, 2, nodes=True)
    >>> corpus.words.tolist(), corpus.offsets.tolist()
    ([0, 1, 2, 0, 1, 2], [0, 3, 6])
    >>> [g.terminals[number] for number in corpus[1]]
    ['owls', 'eat', 'mice']
    >>> corpus[:1].nodes.tolist()  # S over words 0 to 3, and VP over words 1 to 3
    [[0, 0, 3, -1], [1, 1, 3, 0]]
    """

    _table: RuleTable
    words: Ints
    offsets: Offsets
    logprobs: Floats
    nodes: Ints | None
    node_offsets: Offsets | None

    def __post_init__(self) -> None:
        for array in self.words, self.offsets, self.logprobs, self.nodes, self.node_offsets:
            if array is not None:
                frozen(array)

    def __reduce__(self) -> tuple[type[Corpus], tuple[Any, ...]]:
        return Corpus, tuple(getattr(self, field.name) for field in fields(self))

    def __len__(self) -> int:
        return len(self.logprobs)

    @overload
    def __getitem__(self, k: int) -> Ints: ...
    @overload
    def __getitem__(self, k: slice | Indices | Sequence[int]) -> Corpus: ...
    def __getitem__(self, k: Any) -> Ints | Corpus:
        k = np.asarray(k) if hasattr(k, "__array__") else k  # a tensor of one index is no number
        if not isinstance(k, slice) and not np.ndim(k):
            return self._part(self.words, self.offsets, k)
        chosen = (
            np.arange(*k.indices(len(self))) if isinstance(k, slice) else np.arange(len(self))[k]
        )
        trees: tuple[Any, Any] = None, None
        if self.nodes is not None and self.node_offsets is not None:
            trees = _parts(self.nodes, self.node_offsets, chosen)
        sentences = _parts(self.words, self.offsets, chosen)
        return Corpus(self._table, *sentences, self.logprobs[chosen], *trees)

    def __iter__(self) -> Iterator[Ints]:
        return (self.words[first:end] for first, end in pairwise(self.offsets))

    def tree(self, k: int) -> Tree:
        """Build the tree that a sentence was drawn with.

        Parameters
        ----------
        k : int
            The index of the sentence. A negative one counts from the end.

        Returns
        -------
        Tree
            The tree, with the words as strings.

        Raises
        ------
        PcfgError
            If the corpus was drawn without `nodes=True`.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> g = pf.Grammar.from_string('''
        ...     S  -> 'owls' VP [1.0]
        ...     VP -> 'eat' 'mice' [1.0]
        ... ''')
        >>> print(pf.generate_corpus(g, 1, nodes=True).tree(0))
        (S owls (VP eat mice))
        """
        if self.nodes is None or self.node_offsets is None:
            raise PcfgError("this corpus has no trees: draw it with nodes=True")
        rules = self._part(self.nodes, self.node_offsets, k)[:, 0]
        return TreeBuilder(self._table, Tree).build(rules.tolist())

    def __repr__(self) -> str:
        return f"<Corpus of {counted(len(self), 'sentence')}, {counted(len(self.words), 'word')}>"

    def _part(self, values: Ints, offsets: Offsets, k: int) -> Ints:
        if not -len(self) <= operator.index(k) < len(self):
            raise IndexError(f"there is no sentence {k} in {counted(len(self), 'sentence')}")
        return values[offsets[k % len(self)] : offsets[k % len(self) + 1]]


def _parts(values: Ints, offsets: Offsets, chosen: NDArray[Any]) -> tuple[Ints, Offsets]:
    lengths = offsets[chosen + 1] - offsets[chosen]
    return values[join(offsets, chosen)[1]], np.cumsum(np.append(np.int64(0), lengths))
