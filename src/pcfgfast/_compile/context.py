"""The context filter's tables: which words can begin, end and precede each symbol.

Words are known only by the classes of the symbols that emit them, 64 bits a word. Where a grammar
has more such symbols than that they share bits, which lets more through but never too little.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pcfgfast._compile.algebra.graphs import spread
from pcfgfast._model.arrays import Ints, ints

Bits = NDArray[np.uint64]
WORD_CLASSES = 63  # the last bit is for the start of the sentence


@dataclass(frozen=True, eq=False)
class Context:
    word_classes: Bits  # per word
    tag_classes: Bits  # per symbol that emits words
    ending_classes: Bits  # per symbol: the classes of its last word
    begins_with: Bits  # per class: the set of symbols whose first word can be of it
    comes_after: Bits  # per class: the set of symbols that can follow such a word
    right_begins_with: Bits  # the same as sets of binary rules, with one 64-bit word per group
    parent_comes_after: Bits


def find_context(
    n_symbols: int,
    n_words: int,
    start: int,
    rules: tuple[Ints, Ints, Ints, Ints],
    base: Ints,
    group_rules: Ints,
) -> Context:
    parent, left, right, word = rules
    lexical, inner, binary = word >= 0, left >= 0, right >= 0
    tags, tag_of_rule = np.unique(parent[lexical], return_inverse=True)
    own = np.zeros(n_symbols, np.uint64)
    own[tags] = np.uint64(1) << (np.arange(len(tags)) % WORD_CLASSES).astype(np.uint64)
    word_classes = np.zeros(n_words, np.uint64)
    np.bitwise_or.at(word_classes, word[lexical], own[tags][tag_of_rule])

    # A symbol in the middle of a unary cycle is no rule's child, and its base may have no rules,
    # but the chart needs each wherever the other can be.
    symbols = np.arange(len(base))
    first = spread(own, ints(left[inner], symbols), ints(parent[inner], base))
    last = spread(own, np.where(binary, right, left)[inner], parent[inner])
    before = np.zeros(n_symbols, np.uint64)
    before[start] = 1 << WORD_CLASSES
    np.bitwise_or.at(before, right[binary], last[left[binary]])
    before = spread(before, ints(parent[inner], base), ints(left[inner], symbols))
    return Context(
        word_classes,
        own[tags],
        last,
        _transpose(first),
        _transpose(before),
        _by_group(first[right[binary]], group_rules),
        _by_group(before[parent[binary]], group_rules),
    )


def _by_group(classes: Bits, group_rules: Ints) -> Bits:
    """From the classes of each binary rule to each group's rules of each class."""
    firsts = group_rules[:-1] - group_rules[0]
    place = (np.arange(len(classes)) - np.repeat(firsts, np.diff(group_rules))).astype(np.uint64)
    sets = np.zeros((64, len(firsts)), np.uint64)
    for bit in np.flatnonzero(_transpose(np.bitwise_or.reduce(classes, keepdims=True))):
        has_it = classes >> np.uint64(bit) & np.uint64(1)
        sets[bit] = np.bitwise_or.reduceat(has_it << place, firsts)
    return sets


def _transpose(classes: Bits) -> Bits:
    """From the classes of each symbol to the symbols of each class, again as bits."""
    padded = np.append(classes, np.zeros(-len(classes) % 64, np.uint64)).astype("<u8")
    bits = np.unpackbits(padded.view(np.uint8).reshape(-1, 8), axis=1, bitorder="little")
    packed = np.packbits(np.ascontiguousarray(bits.T), axis=1, bitorder="little")
    return packed.view("<u8").astype(np.uint64)
