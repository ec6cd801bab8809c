"""Sentences as the kernels take them, and the reasons why some get no parse."""

from array import array
from collections.abc import Iterator
from itertools import pairwise
from numbers import Real
from threading import Event

import numpy as np

from pcfgfast._engine import hints
from pcfgfast._model.arrays import Floats, absent
from pcfgfast._model.constraints import Constrained
from pcfgfast._model.errors import LimitError, PcfgError, clip, counted
from pcfgfast._model.rules import composed
from pcfgfast._model.spelling import known_forms
from pcfgfast._model.table import RuleTable
from pcfgfast._model.tree import Tree
from pcfgfast._model.word_classes import classes_of
from pcfgfast._passes.brackets import FREE, SpanConstraint

MAX_MEMORY = 2 * 2**30


def check_memory(max_memory: float) -> None:
    if not isinstance(max_memory, Real):
        raise TypeError(f"max_memory is a number of bytes, such as 4e9, not {max_memory!r}")
    if not max_memory > 0:
        raise PcfgError(f"max_memory must be a positive number of bytes, not {max_memory!r}")


def in_units(n_bytes: float) -> str:
    for unit, size in ("TiB", 2**40), ("GiB", 2**30), ("MiB", 2**20), ("KiB", 2**10):
        if n_bytes >= size:
            return f"{n_bytes / size:.4g} {unit}"
    return f"{n_bytes:.0f} bytes"


def too_big(n_words: int, needed: float, max_memory: float) -> str:
    if needed == float("inf"):
        return f"the chart for {counted(n_words, 'word')} is beyond any memory limit"
    return (
        f"the chart for {counted(n_words, 'word')} needs {in_units(needed)}, over the memory "
        f"limit of {in_units(max_memory)} (max_memory, or --max-memory)"
    )


class Batch:
    """Sentence s is `words[offsets[s]:offsets[s + 1]]`, with -1 for an unknown word.

    One that has a `problem`, or comes with its tree, is a single unknown word to the kernels.
    """

    def __init__(
        self,
        table: RuleTable,
        sentences: list[list[str]],
        max_memory: float,
        stop: Event | None = None,
        repeats: list[float] | None = None,
    ) -> None:
        self.table, self.sentences, self.max_memory, self.stop = table, sentences, max_memory, stop
        self.refused: dict[int, float] = {}  # the bytes that each too long sentence would take
        self.repeats = repeats or [1] * len(sentences)  # how often each sentence counts
        self.constraints: dict[int, SpanConstraint] = {}
        self.trees: dict[int, Tree] = {}
        self.problems: dict[int, str] = {}
        known = table.terminal_ids
        words: list[int] = []
        offsets = [0]
        for tokens in sentences:
            if isinstance(tokens, Constrained) and not self._take(table, len(offsets) - 1, tokens):
                words.append(-1)
                offsets.append(len(words))
                continue
            try:
                words += [known[token] for token in tokens]
            except (KeyError, TypeError):
                words += word_ids(table, tokens)
            given = self.constraints.get(len(offsets) - 1)
            if given and table.conventions.unknown_words:
                own = slice(offsets[-1], None)
                words[own] = _fitting(table, tokens, words[own], given.tags.tolist())
            offsets.append(len(words))
        self.words, self.offsets = array("i", words), array("q", offsets)

    def _take(self, table: RuleTable, s: int, sentence: Constrained) -> bool:
        """Whether the sentence needs a chart."""
        if sentence.problem:
            self.problems[s] = sentence.problem
        elif sentence.tree:
            self.trees[s] = sentence.tree
        elif sentence.brackets or any(tag is not None for tag in sentence.tags):
            try:
                self.constraints[s] = SpanConstraint.of(table, sentence)
            except PcfgError as error:
                self.problems[s] = str(error)
        return s not in self.problems and s not in self.trees

    def check_wanted(self) -> None:
        """Ctrl-C reaches only the main thread, so long work in Python asks this now and then."""
        if self.stop and self.stop.is_set():
            raise InterruptedError("the batch was abandoned")

    def only(self, chosen: list[int]) -> "Batch":
        sentences, repeats = [self.sentences[s] for s in chosen], [self.repeats[s] for s in chosen]
        return Batch(self.table, sentences, self.max_memory, self.stop, repeats)

    def each(self) -> Iterator["Batch"]:
        for s in range(len(self.sentences)):
            self.check_wanted()
            yield self.only([s])

    def given(self, s: int) -> SpanConstraint:
        return self.constraints.get(s) or SpanConstraint(absent(len(self.sentences[s])), {})

    def importance(self) -> Floats:
        return np.array(self.repeats, np.float64)

    def empty(self) -> list[int]:
        return [s for s, (first, last) in enumerate(pairwise(self.offsets)) if first == last]

    def refuse(self, s: int, error: LimitError) -> None:
        self.problems[s], self.refused[s] = str(error), np.inf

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
            if word < 0:
                hint = hints.about_word(self.table, tokens[position])
                return f"unknown word {clip(tokens[position])!r} at position {position}{hint}"
        if s in self.refused:
            return too_big(len(tokens), self.refused[s], self.max_memory)
        given = " with these tags and brackets" * (s in self.constraints)
        hint = hints.about_grammar(self.table)
        return f"the grammar does not derive this sequence of words{given}{hint}"


def word_ids(table: RuleTable, tokens: list[str]) -> list[int]:
    known = table.terminal_ids
    words = known_forms(tokens, known)
    if table.conventions.unknown_words:
        words = [
            w if w in known else next(filter(known.__contains__, classes_of(w)), w) for w in words
        ]
    return [known.get(word, -1) for word in words]


def _fitting(table: RuleTable, tokens: list[str], ids: list[int], tags: list[int]) -> list[int]:
    """A word that never had its given tag becomes the narrowest of its classes that has."""
    known, pairs = table.terminal_ids, table.tagged_words
    for k, (token, tag) in enumerate(zip(tokens, tags, strict=True)):
        if tag != FREE and (tag, ids[k]) not in pairs:
            classes = (known.get(name, -1) for name in classes_of(composed(token)))
            ids[k] = next((own for own in classes if (tag, own) in pairs), ids[k])
    return ids
