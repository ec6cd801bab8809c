"""Headings in capitals and text in lower case, in the case that the treebank would give them."""

from itertools import filterfalse, groupby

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
        unknown = list(filterfalse(self._counts.__contains__, forms))
        if not unknown:
            return forms
        shouted = set(filter(self._is_miswritten, filter(str.isupper, unknown)))
        words = self._without_shouting(forms, shouted) if shouted else forms
        if _is_in_one_case(forms) and any(map(self._is_miswritten, unknown)):
            words = [w if w.isupper() else self._usual.get(w.lower(), w) for w in words]
        if words == forms:
            return forms
        first = next((k for k, word in enumerate(words) if word[:1].isalpha()), 0)
        if words[first].islower() and words[first].capitalize() in self._counts:
            words[first] = words[first].capitalize()
        return words

    def _is_miswritten(self, unknown: str) -> bool:
        """Whether the treebank has it in another case."""
        return unknown.lower() in self._usual

    def _without_shouting(self, forms: list[str], evidence: set[str]) -> list[str]:
        """Among other words, a run in capitals needs two of the `evidence`: it may be acronyms."""
        words: list[str] = []
        for _, group in groupby(forms, _is_shouted):
            run = list(group)
            is_shouted = len(run) == len(forms) or len(evidence.intersection(run)) >= 2
            words += map(self._unshouted, run) if is_shouted else run
        return words

    def _unshouted(self, word: str) -> str:
        is_plain = self._has_lower_case and len(word) > LONGEST_ACRONYM and word.isalpha()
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


def _is_in_one_case(forms: list[str]) -> bool:
    """Whether no word begins with a capital, or most do."""
    n_lower = sum(map(str.islower, forms))
    if forms[0][:1].isupper() and 2 * n_lower >= len(forms):  # a quick answer for most sentences
        return False
    n_capitalised = sum(word[:1].isupper() for word in forms)
    return not n_capitalised or n_capitalised > max(n_lower, 2)


def _is_shouted(word: str) -> bool:
    """Or has no letters."""
    return word.isupper() or not any(map(str.isalpha, word))
