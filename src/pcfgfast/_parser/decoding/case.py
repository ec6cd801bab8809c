"""Headings in capitals and text in lower case, in the case that the treebank would give them."""

from itertools import groupby

import numpy as np

from pcfgfast._model.caching import cached_property
from pcfgfast._parser.model.model import Model

SEEN = 0.5  # a word with a lower count only stands for its lower-case form
LONGEST_ACRONYM = 3  # of the unknown words in capitals, which the treebank cannot tell from others


class CaseRestorer:
    """It changes nothing unless a word is unknown as it is written."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def restored(self, forms: list[str]) -> list[str]:
        unknown = [word for word in forms if word not in self._counts]
        if not unknown:
            return forms
        n_lower = sum(map(str.islower, forms))
        n_capitalised = sum(word[:1].isupper() for word in forms)
        is_heading = n_capitalised > max(n_lower, 2)
        is_miswritten = any(word.lower() in self._usual for word in unknown)
        words = self._without_shouting(forms) if any(map(str.isupper, unknown)) else forms
        if is_miswritten and (is_heading or not n_capitalised):
            words = [self._usual.get(word.lower(), word) for word in words]
        if words == forms:
            return forms
        first = next((k for k, word in enumerate(words) if word[:1].isalpha()), 0)
        if words[first].islower() and words[first].capitalize() in self._counts:
            words[first] = words[first].capitalize()
        return words

    def _without_shouting(self, forms: list[str]) -> list[str]:
        """A word in capitals is left alone among others, where it is likely an acronym."""
        words: list[str] = []
        for is_shouted, group in groupby(forms, _is_shouted):
            run = list(group)
            is_long = len(run) == len(forms) or sum(map(_is_long_word, run)) > 1
            words += map(self._unshouted, run) if is_shouted and is_long else run
        return words

    def _unshouted(self, word: str) -> str:
        is_plain = self._has_lower_case and _is_long_word(word)
        return self._usual.get(word.lower(), word.lower() if is_plain else word)

    @cached_property
    def _counts(self) -> dict[str, float]:
        """Of the words of the treebank."""
        lexicon = self._model.lexicon
        uses = lexicon.factors * self._model.base_counts[lexicon.rules]
        counts = np.add.reduceat(uses, lexicon.entry_starts[:-1]).tolist()
        least = SEEN if lexicon.unknown_words == "shapes" else 0
        return {word: n for word, n in zip(lexicon.terminals, counts, strict=True) if n >= least}

    @cached_property
    def _usual(self) -> dict[str, str]:
        """The most frequent spelling of each word, by its lower case."""
        return {word.lower(): word for word in sorted(self._counts, key=self._counts.__getitem__)}

    @cached_property
    def _has_lower_case(self) -> bool:
        words = [word for word in self._counts if word.isalpha()]
        return sum(map(str.islower, words)) > sum(map(str.isupper, words))


def _is_shouted(word: str) -> bool:
    """Whether all its letters are capitals, if it has any."""
    return all(letter.isupper() for letter in word if letter.isalpha())


def _is_long_word(word: str) -> bool:
    return len(word) > LONGEST_ACRONYM and word.isalpha()
