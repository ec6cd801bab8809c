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
    ending_classes: Bits  # per symbol: the classes of its last word
    begins_with: Bits  # per class: the set of symbols whose first word can be of it
    comes_after: Bits  # per class: the set of symbols that can follow such a word
    right_begins_with: Bits  # the same as sets of binary rules, with one 64-bit word per group
    parent_comes_after: Bits


@dataclass(frozen=True, eq=False)
class SymbolClasses:
    """By symbol: the classes of the words that it emits, begins and ends with, and follows."""

    own: Bits
    first: Bits
    last: Bits
    before: Bits


def find_classes(
    n_symbols: int, start: int, rules: tuple[Ints, Ints, Ints], base: Ints
) -> SymbolClasses:
    parent, left, right = rules
    inner, binary = left >= 0, right >= 0
    tags = np.unique(parent[~inner])
    own = np.zeros(n_symbols, np.uint64)
    own[tags] = np.uint64(1) << (np.arange(len(tags)) % WORD_CLASSES).astype(np.uint64)

    # A symbol in the middle of a unary cycle is no rule's child, and its base may have no rules,
    # but the chart needs each wherever the other can be.
    symbols = np.arange(len(base))
    first = spread(own, ints(left[inner], symbols), ints(parent[inner], base))
    last = spread(own, np.where(binary, right, left)[inner], parent[inner])
    before = np.zeros(n_symbols, np.uint64)
    before[start] = 1 << WORD_CLASSES
    np.bitwise_or.at(before, right[binary], last[left[binary]])
    before = spread(before, ints(parent[inner], base), ints(left[inner], symbols))
    return SymbolClasses(own, first, last, before)


def find_context(
    n_symbols: int,
    n_words: int,
    start: int,
    rules: tuple[Ints, Ints, Ints, Ints],
    base: Ints,
    group_rules: Ints,
) -> Context:
    parent, left, right, word = rules
    classes = find_classes(n_symbols, start, (parent, left, right), base)
    word_classes, binary = np.zeros(n_words, np.uint64), right >= 0
    np.bitwise_or.at(word_classes, word[word >= 0], classes.own[parent[word >= 0]])
    return Context(
        word_classes,
        classes.last,
        _transpose(classes.first),
        _transpose(classes.before),
        by_group(classes.first[right[binary]], group_rules),
        by_group(classes.before[parent[binary]], group_rules),
    )


def members(classes: Bits) -> NDArray[np.uint8]:
    """From the classes of each symbol to [class, symbol], as 0 or 1."""
    octets = classes.astype("<u8").view(np.uint8).reshape(-1, 8)
    return np.ascontiguousarray(np.unpackbits(octets, axis=1, bitorder="little").T)


def by_group(classes: Bits, group_rules: Ints) -> Bits:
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
    padded = np.append(classes, np.zeros(-len(classes) % 64, np.uint64))
    packed = np.packbits(members(padded), axis=1, bitorder="little")
    return packed.view("<u8").astype(np.uint64)
