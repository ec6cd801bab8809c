"""Plain sentences as the numbers of a grammar's words, which are quick to store, send and read."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pcfgfast._model.table import RuleTable
from pcfgfast._model.vocabulary import UNKNOWN
from pcfgfast._model.word_classes import ANY_WORD


@dataclass(frozen=True)
class NumberedSentences(Sequence[list[str]]):
    """Sentence s has `words[offsets[s]:offsets[s + 1]]`. Its tokens are the grammar's own words."""

    words: array[int]
    offsets: array[int]
    first: list[str]  # the first sentence as the user wrote it, for a sum's `first_reason`
    terminals: tuple[str, ...] = ()  # which are too many to go along

    @classmethod
    def of(cls, sentences: list[list[str]], table: RuleTable) -> NumberedSentences:
        return cls(*table.vocabulary.of_sentences(sentences), list(sentences[0]))

    def spelled_by(self, table: RuleTable) -> NumberedSentences:
        return replace(self, terminals=table.terminals)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, s: Any) -> Any:
        if s == 0:
            return self.first
        words = self.words[self.offsets[s] : self.offsets[s + 1]]
        return [ANY_WORD if word == UNKNOWN else self.terminals[word] for word in words]
