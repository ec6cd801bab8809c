"""The context filter's tables: which words can begin, end and precede each symbol.

Words are known only by the classes of the symbols that emit them, 64 bits a word. Where a grammar
has more such symbols than that they share bits, which lets more through but never too little.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pcfgfast._analysis.graphs import spread
from pcfgfast._model.arrays import Ints, ints

Bits = NDArray[np.uint64]
WORD_CLASSES = 63  # the last bit is for the start of the sentence


@dataclass(frozen=True, eq=False)
class Context:
    word_classes: Bits  # per word
    ending_classes: Bits  # per symbol: the classes of its last word
    begins_with: Bits  # per class: the set of symbols whose first word can be of it
    comes_after: Bits  # per class: the set of symbols that can follow such a word


def find_context(
    n_symbols: int, n_words: int, start: int, rules: tuple[Ints, Ints, Ints, Ints], base: Ints
) -> Context:
    parent, left, right, word = rules
    lexical, inner, binary = word >= 0, left >= 0, right >= 0
    tags, tag_of_rule = np.unique(parent[lexical], return_inverse=True)
    own = np.zeros(n_symbols, np.uint64)
    own[tags] = np.uint64(1) << (np.arange(len(tags)) % WORD_CLASSES).astype(np.uint64)
    word_classes = np.zeros(n_words, np.uint64)
    np.bitwise_or.at(word_classes, word[lexical], own[tags][tag_of_rule])

    first = spread(own, left[inner], parent[inner])
    last = spread(own, np.where(binary, right, left)[inner], parent[inner])
    before = np.zeros(n_symbols, np.uint64)
    before[start] = 1 << WORD_CLASSES
    np.bitwise_or.at(before, right[binary], last[left[binary]])
    # A symbol in the middle of a unary cycle is no rule's child, but stands wherever its base does.
    before = spread(before, ints(parent[inner], base), ints(left[inner], np.arange(len(base))))
    return Context(word_classes, last, _transpose(first), _transpose(before))


def _transpose(classes: Bits) -> Bits:
    """From the classes of each symbol to the symbols of each class, again as bits."""
    padded = np.append(classes, np.zeros(-len(classes) % 64, np.uint64)).astype("<u8")
    bits = np.unpackbits(padded.view(np.uint8).reshape(-1, 8), axis=1, bitorder="little")
    packed = np.packbits(np.ascontiguousarray(bits.T), axis=1, bitorder="little")
    return packed.view("<u8").astype(np.uint64)
