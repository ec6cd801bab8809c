"""From the user's tokens to the numbers of a grammar's words."""

from array import array

from pcfgfast._model.caching import cached_property
from pcfgfast._model.spelling import known_forms
from pcfgfast._model.word_classes import classes_of
from pcfgfast._model.word_index import WordIndex

UNKNOWN = -1  # the engine reads word numbers, and has the same value in word_terms.pyx
REMEMBERED_TOKENS = 100_000


class Vocabulary:
    """A token that is no word of the grammar may be one in another spelling, or have a class."""

    def __init__(self, words: tuple[str, ...], ids: dict[str, int], has_classes: bool) -> None:
        self._words, self._ids, self._has_classes = words, ids, has_classes
        self._stand_ins: dict[str, int] = {}

    def of_sentence(self, tokens: list[str]) -> list[int]:
        ids = self._ids
        try:
            return [ids[token] for token in tokens]
        except (KeyError, TypeError):
            return [ids[w] if w in ids else self.class_of(w) for w in known_forms(tokens, ids)]

    def of_sentences(self, sentences: list[list[str]]) -> tuple["array[int]", "array[int]"]:
        """The same, end to end, and where each sentence begins. The lists must not change."""
        words, offsets, missing = self._index.numbers(sentences)
        done = -1
        for s, k in missing:
            token = sentences[s][k]
            if isinstance(token, str) and token != '"':
                words[offsets[s] + k] = self._stand_in(token)
            elif s != done:  # what a straight quote is depends on the words before it
                words[offsets[s] : offsets[s + 1]] = array("i", self.of_sentence(sentences[s]))
                done = s
        return words, offsets

    def class_of(self, word: str) -> int:
        """The narrowest of its classes that the grammar has."""
        names = classes_of(word) if self._has_classes else ()
        return next((self._ids[name] for name in names if name in self._ids), UNKNOWN)

    def _stand_in(self, token: str) -> int:
        if (number := self._stand_ins.get(token)) is None:
            if len(self._stand_ins) >= REMEMBERED_TOKENS:
                self._stand_ins.clear()
            number = self._stand_ins[token] = self.of_sentence([token])[0]
        return number

    @cached_property
    def _index(self) -> WordIndex:
        return WordIndex(self._words)
