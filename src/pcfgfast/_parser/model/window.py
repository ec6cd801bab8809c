"""A small network that reads the words around a place, and so sees what a PCFG cannot.

In a tree of the base grammar, each word has one tag, and each gap between two words is where the
children of exactly one binary rule meet. The network has a *head* of scores for each thing about
those: the tag; the rule's parent, left child and right child; and the widths of the two children.
Every tree takes one score from each head at each place, so the scores need no normalising.
"""

import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Ints, ints
from pcfgfast._model.word_classes import kind_of_character
from pcfgfast._parser.model.base import BaseGrammar
from pcfgfast._parser.model.refinement import Singles

N_FEATURES, MOST_OFFSETS, N_WIDTHS = 6, 16, 8  # as in `network.pxd`
BLOCK, MOST_UNITS = 32, 512  # the numbers of units and of scores are multiples of a block
OUTSIDE = ""  # feature 0, of the places before and after the sentence
REMEMBERED_WORDS = 50_000

_RUN = re.compile(r"(.)\1+")


def features_of(word: str) -> tuple[str, ...]:
    """Saved models rely on these names."""
    lower = word.lower()
    shape = _RUN.sub(r"\1", "".join(map(kind_of_character, word[:20])))
    return f"w{lower}", f"s{shape}", f"p{lower[:3]}", *(f"{k}{lower[-k:]}" for k in (2, 3, 4))


class Heads:
    """Head h has the scores from `starts[h]`. A lexical rule has the score `classes[rule, 0]`, and
    a binary one all three `classes[rule]`. As children, all tags are one class."""

    def __init__(self, base: BaseGrammar) -> None:
        binary, lexical = slice(base.first_binary, base.first_lexical), base.first_lexical
        any_tag = base.first_tag - base.n_categories
        self.classes = np.zeros((len(base.parent), 3), np.int32)
        self.classes[lexical:, 0] = base.parent[lexical:] - base.first_tag
        starts = [0, base.n_symbols - base.first_tag]
        children = (np.minimum(child[binary], any_tag) for child in (base.left, base.right))
        for column, symbols in enumerate([base.parent[binary], *children]):
            distinct, numbers = np.unique(symbols, return_inverse=True)
            self.classes[binary, column] = starts[-1] + numbers
            starts.append(starts[-1] + len(distinct))
        self.starts = ints(starts, [starts[-1] + N_WIDTHS, starts[-1] + 2 * N_WIDTHS])
        self.n_scores = -(-int(self.starts[-1]) // BLOCK) * BLOCK


class FeatureNumbers(dict[str, bytes]):
    """Of each word, as it is asked for. An unknown feature gets the number after the last."""

    def __init__(self, features: tuple[str, ...]) -> None:
        self._numbers = {feature: number for number, feature in enumerate(features)}

    def __missing__(self, word: str) -> bytes:
        numbers = [self._numbers.get(feature, len(self._numbers)) for feature in features_of(word)]
        if len(self) > REMEMBERED_WORDS:
            self.clear()
        packed = self[word] = array("i", numbers).tobytes()
        return packed

    def of(self, words: Iterable[str]) -> NDArray[np.int32]:
        numbers = np.frombuffer(b"".join(map(self.__getitem__, words)), np.int32)
        return numbers.reshape(-1, N_FEATURES)


@dataclass(frozen=True, eq=False)
class Window:
    """The features are in order of frequency, and each offset has rows for the first so many."""

    features: tuple[str, ...]
    row_starts: Ints
    inputs: Singles  # [row, unit]
    outputs: Singles  # [unit, score]
