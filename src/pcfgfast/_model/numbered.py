"""Plain sentences as the numbers of a grammar's words, which are quick to store, send and read."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from pcfgfast._model.table import RuleTable
from pcfgfast._model.vocabulary import UNKNOWN


@dataclass(frozen=True)
class NumberedSentences(Sequence[list[str]]):
    """Sentence s has `words[offsets[s]:offsets[s + 1]]`. Its tokens are the grammar's own words."""

    words: array[int]
    offsets: array[int]
    strangers: list[str]  # the token of each UNKNOWN word
    terminals: tuple[str, ...] = ()  # which are too many to go along

    @classmethod
    def of(cls, sentences: list[list[str]], table: RuleTable) -> NumberedSentences:
        words, offsets = table.vocabulary.of_sentences(sentences)
        pairs = zip(chain.from_iterable(sentences), words, strict=True) if UNKNOWN in words else ()
        return cls(words, offsets, [token for token, word in pairs if word == UNKNOWN])

    def spelled_by(self, table: RuleTable) -> NumberedSentences:
        return replace(self, terminals=table.terminals)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, s: Any) -> Any:
        first, end = self.offsets[s], self.offsets[s + 1]
        strangers = iter(self.strangers[self.words[:first].count(UNKNOWN) :])
        return [
            next(strangers) if word == UNKNOWN else self.terminals[word]
            for word in self.words[first:end]
        ]
