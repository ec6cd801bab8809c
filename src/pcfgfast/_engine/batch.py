"""The user's sentences as a `Request`, and the reasons why some get no parse."""

import math
from array import array
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import pairwise
from threading import Event
from typing import TypeVar

from pcfgfast._engine.hints import grammar_hint, word_hint
from pcfgfast._engine.lexicon import Lexicon, Place
from pcfgfast._engine.picks import GivenTags, Picks, given_tags, label_id, words_and_picks
from pcfgfast._engine.tag_hints import tag_hint
from pcfgfast._engine.word_terms import UNKNOWN
from pcfgfast._model.constraints import Constrained, words_alone
from pcfgfast._model.errors import LimitError, PcfgError, clip
from pcfgfast._model.limits import too_big
from pcfgfast._model.numbered import NumberedSentences
from pcfgfast._model.tree import Tree
from pcfgfast._passes.brackets import ANY_LABEL, SpanBrackets
from pcfgfast._passes.contract import Request

Value = TypeVar("Value")


class Batch(Request):
    """Sentence s has the numbers `words[offsets[s]:offsets[s + 1]]`.

    One that has a `problem`, or comes with its tree, has only UNKNOWN words, so no pass gets it.
    """

    def __init__(
        self,
        lexicon: Lexicon,
        sentences: Sequence[list[str]],
        max_memory: float,
        stop: Event | None = None,
        repeats: list[float] | None = None,
        allows_float32: bool = False,
    ) -> None:
        self.lexicon, self.table, self.sentences = lexicon, lexicon.table, sentences
        self.max_memory, self.stop, self.brackets = max_memory, stop, {}
        self.allows_float32 = allows_float32
        self.repeats = repeats or [1] * len(sentences)  # how often each sentence counts
        self.tags: dict[int, GivenTags] = {}  # of the sentences that are given any
        self.picks: dict[int, Picks] = {}  # of those with uncertain words
        self.trees: dict[int, Tree] = {}
        self.problems: dict[int, str] = {}
        self.refused: dict[int, float] = {}  # the bytes that each too long sentence would take
        if type(sentences) is NumberedSentences:
            self.sentences = sentences.spelled_by(self.table)
            self.words, self.offsets = sentences.words, sentences.offsets
        else:
            self.words, self.offsets = self._numbers(list(sentences))
        self.text = lexicon.spell(self.words, self.offsets, self.picks, self.tags)

    def _numbers(self, sentences: list[list[str]]) -> tuple["array[int]", "array[int]"]:
        vocabulary = self.table.vocabulary
        if len(sentences) > 1 and Constrained not in map(type, sentences):
            return vocabulary.of_sentences(sentences)
        words: list[int] = []
        offsets = [0]
        for s, tokens in enumerate(sentences):
            if isinstance(tokens, Constrained):
                words += self._take_constrained(s, tokens)
            else:
                words += vocabulary.of_sentence(tokens)
            offsets.append(len(words))
        return array("i", words), array("q", offsets)

    def _take_constrained(self, s: int, sentence: Constrained) -> list[int]:
        """Note what is given, and return the words' numbers."""
        if sentence.problem:
            self.problems[s] = sentence.problem
        elif sentence.tree:
            self.trees[s] = sentence.tree
        else:
            try:
                self._take_labels(s, sentence)
            except PcfgError as error:
                self.problems[s] = str(error)
        if s in self.problems or s in self.trees:
            return [UNKNOWN] * max(len(sentence), 1)
        words, picks = words_and_picks(self.table, sentence, self.tags.get(s, {}))
        if picks:
            self.picks[s] = picks
        return words

    def _take_labels(self, s: int, sentence: Constrained) -> None:
        spans: dict[tuple[int, int], list[int]] = {}
        for i, j, label in sentence.brackets:
            number = ANY_LABEL if label is None else label_id(self.table, label)
            spans.setdefault((i, j), []).append(number)
        if tags := given_tags(self.table, sentence.tags):
            self.tags[s] = tags
        if spans:
            self.brackets[s] = SpanBrackets(len(sentence), spans)

    def for_best(self) -> "Batch":
        """A view in which each tag of an uncertain position has its best word, not their sum."""
        if not self.picks:
            return self
        best = copy(self)
        best.text = self.lexicon.spell(self.words, self.offsets, self.picks, self.tags, True)
        return best

    def words_alone(self) -> "Batch":
        """Without tags, brackets and trees."""
        if not (self.tags or self.brackets or self.trees or self.problems):
            return self
        sentences = list(map(words_alone, self.sentences))
        return Batch(self.lexicon, sentences, self.max_memory, self.stop)

    def has_weights(self, s: int) -> bool:
        """Whether a parse may weigh anything else than its tree does."""
        return s in self.picks or any(any(own.values()) for own in self.tags.get(s, {}).values())

    def places(self) -> dict[int, Place]:
        """By uncertain position of the first sentence, which has no unknown word."""
        if not (picks := self.picks.get(0)):
            return {}
        return {p: self.lexicon.place(picks, m) for m, p in enumerate(picks.positions.tolist())}

    def only(self, s: int) -> "Batch":
        """A view of one sentence."""

        def its(by_sentence: dict[int, Value]) -> dict[int, Value]:
            return {0: by_sentence[s]} if s in by_sentence else {}

        one, first, end = copy(self), self.offsets[s], self.offsets[s + 1]
        one.sentences, one.repeats = [self.sentences[s]], [self.repeats[s]]
        one.words, one.offsets = self.words[first:end], array("q", (0, end - first))
        one.text, one.brackets = self.text.part(first, end), its(self.brackets)
        one.tags, one.trees, one.problems = its(self.tags), its(self.trees), its(self.problems)
        one.picks, one.refused = its(self.picks), {}
        return one

    def each(self) -> Iterator["Batch"]:
        for s in range(len(self.sentences)):
            self.check_wanted()
            yield self.only(s)

    def lengths(self) -> list[int]:
        lengths = [end - first for first, end in pairwise(self.offsets)]
        for s in self.trees:
            lengths[s] = len(self.sentences[s])
        return lengths

    def empty_sentences(self) -> list[int]:
        return [s for s, (first, end) in enumerate(pairwise(self.offsets)) if first == end]

    def refuse(self, s: int, error: LimitError) -> None:
        self.problems[s], self.refused[s] = str(error), math.inf

    def refuse_trees(self) -> None:
        if self.trees:
            raise TypeError("a sentence to parse is words, not a Tree: pass tree.leaves()")

    def reason(self, s: int) -> str:
        """Why sentence s has no parse."""
        tokens = self.sentences[s]
        if s in self.problems:
            return self.problems[s]
        if s in self.trees:
            return "the grammar does not derive this tree"
        if not tokens:
            return "empty sentence"
        for position, word in enumerate(self.words[self.offsets[s] : self.offsets[s + 1]]):
            if word == UNKNOWN and s in self.picks and position in self.picks[s].positions:
                return f"no known word has a weight above 0 at position {position}"
            if word == UNKNOWN:
                hint = word_hint(self.table, tokens[position])
                return f"unknown word {clip(tokens[position])!r} at position {position}{hint}"
        if s in self.refused:
            return too_big(len(tokens), self.refused[s], self.max_memory)
        given = " with these tags and brackets" if s in self.tags or s in self.brackets else ""
        hint = tag_hint(self.only(s)) + grammar_hint(self.table)
        return f"the grammar does not derive this sequence of words{given}{hint}"
