"""Sentences as arrays of word numbers."""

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
    """Sentences that `generate_corpus` has drawn. Any call that takes many sentences takes it.

    Sentence k is `corpus[k]`, which is `words[offsets[k]:offsets[k + 1]]`: its words' places in the
    grammar's `terminals`. A slice, or an array of sentences' numbers, gives a corpus too.
    `logprobs` has each tree's log weight.

    The tree of sentence k is `nodes[node_offsets[k]:node_offsets[k + 1]]`, with a row (rule, begin,
    end, parent) for each node, parents first and from left to right. `rule` is a place in the
    grammar's `rules`. The others count from the sentence's first word and first node, and the
    root's parent is -1. Both arrays are None unless the corpus was drawn with `nodes=True`.

    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'a' B [1] \\n B -> 'b' 'c' [1]")
    >>> corpus = pf.generate_corpus(g, 1, nodes=True)
    >>> corpus.nodes.tolist(), str(corpus.tree(0))
    ([[0, 0, 3, -1], [1, 1, 3, 0]], '(S a (B b c))')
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

    def __reduce__(self) -> tuple[type["Corpus"], tuple[Any, ...]]:
        return Corpus, tuple(getattr(self, field.name) for field in fields(self))

    def __len__(self) -> int:
        return len(self.logprobs)

    @overload
    def __getitem__(self, k: int) -> Ints: ...
    @overload
    def __getitem__(self, k: slice | Indices | Sequence[int]) -> "Corpus": ...
    def __getitem__(self, k: Any) -> "Ints | Corpus":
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
        """The tree that sentence `k` was drawn with. It needs a corpus with `nodes`."""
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
