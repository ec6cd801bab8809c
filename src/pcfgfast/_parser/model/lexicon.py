"""Which lexical rules each word can use."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Ints
from pcfgfast._model.caching import cached_property
from pcfgfast._model.word_classes import ANY_WORD, classes_of
from pcfgfast._parser.model.signatures import signatures_of

UNKNOWN_WORDS = ("shapes", "berkeley")


@dataclass(frozen=True, eq=False)
class Lexicon:
    """Terminal t has the entries from `entry_starts[t]`, one for each of its tags. An entry's
    probability is that of its rule times its factor. The terminal `ANY_WORD` has every tag."""

    terminals: tuple[str, ...]
    entry_starts: Ints
    rules: Ints
    factors: NDArray[np.float32]
    unknown_words: str  # whose classes are among the terminals

    @cached_property
    def ids(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.terminals)}

    def look_up(self, forms: list[str]) -> list[int]:
        """Of a sentence's `known_forms`."""
        known = self.ids
        return [
            known[word] if word in known else self._class_of(word, is_first=position == 0)
            for position, word in enumerate(forms)
        ]

    def entries(self, terminal: int) -> range:
        return range(self.entry_starts[terminal], self.entry_starts[terminal + 1])

    def _class_of(self, word: str, is_first: bool) -> int:
        if self.unknown_words == "shapes":
            names = classes_of(word)
        else:
            names = signatures_of(word, is_first, self.ids)
        return self.ids[next((name for name in names if name in self.ids), ANY_WORD)]
