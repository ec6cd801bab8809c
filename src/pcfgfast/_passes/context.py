"""The context filter's tables: which tags can begin, end and precede each symbol.

A set of tags is one 64-bit word of *classes*. Where a grammar has more tags than that, they share
classes, which lets more through but never too little.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pcfgfast._compile.algebra.graphs import spread
from pcfgfast._model.arrays import Ints, ints

Bits = NDArray[np.uint64]
TAG_CLASSES = 63  # the last bit is for the start of the sentence


@dataclass(frozen=True, eq=False)
class SymbolClasses:
    """By symbol: its class as a tag, and those that it begins with, ends with and follows."""

    as_tag: Bits
    first: Bits
    last: Bits
    before: Bits


def find_classes(
    n_symbols: int, start: int, rules: tuple[Ints, Ints, Ints], tags: Ints, base: Ints
) -> SymbolClasses:
    """Each of the `rules` has a left child, and the `tags` are in ascending order."""
    parent, left, right = rules
    binary = right >= 0
    as_tag = np.zeros(n_symbols, np.uint64)
    as_tag[tags] = np.uint64(1) << (np.arange(len(tags)) % TAG_CLASSES).astype(np.uint64)

    # A symbol in the middle of a unary cycle is no rule's child, and its base may have no rules,
    # but the chart needs each wherever the other can be.
    symbols = np.arange(len(base))
    first = spread(as_tag, ints(left, symbols), ints(parent, base))
    last = spread(as_tag, np.where(binary, right, left), parent)
    before = np.zeros(n_symbols, np.uint64)
    before[start] = 1 << TAG_CLASSES
    np.bitwise_or.at(before, right[binary], last[left[binary]])
    before = spread(before, ints(parent, base), ints(left, symbols))
    return SymbolClasses(as_tag, first, last, before)


def members(classes: Bits) -> NDArray[np.uint8]:
    """From the classes of each symbol to [class, symbol], as 0 or 1."""
    octets = classes.astype("<u8").view(np.uint8).reshape(-1, 8)
    return np.ascontiguousarray(np.unpackbits(octets, axis=1, bitorder="little").T)


def by_group(classes: Bits, group_rules: Ints) -> Bits:
    """From the classes of each binary rule to each group's rules of each class."""
    firsts = group_rules[:-1] - group_rules[0]
    place = (np.arange(len(classes)) - np.repeat(firsts, np.diff(group_rules))).astype(np.uint64)
    sets = np.zeros((64, len(firsts)), np.uint64)
    for bit in np.flatnonzero(by_class(np.bitwise_or.reduce(classes, keepdims=True))):
        has_it = classes >> np.uint64(bit) & np.uint64(1)
        sets[bit] = np.bitwise_or.reduceat(has_it << place, firsts)
    return sets


def by_class(classes: Bits) -> Bits:
    """From the classes of each symbol to the symbols of each class, again as bits."""
    padded = np.append(classes, np.zeros(-len(classes) % 64, np.uint64))
    packed = np.packbits(members(padded), axis=1, bitorder="little")
    return packed.view("<u8").astype(np.uint64)
