"""Cuts running text into sentences and tokens."""

import unicodedata
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from pcfgfast._model.sentences import Entry
from pcfgfast._parser.tokenizer.atoms import is_blank, is_sign
from pcfgfast._parser.tokenizer.decisions import Context, Decider
from pcfgfast._parser.tokenizer.reading import Atom, AtomReader
from pcfgfast._parser.tokenizer.signs import (
    ALONE,
    ENDS,
    JOINS_LEFT,
    JOINS_RIGHT,
    MOST_ATOMS,
    SURE_CLOSERS,
    Counts,
    Place,
)
from pcfgfast._parser.tokenizer.unspaced import WordFinder
from pcfgfast._parser.tokenizer.words import words_of

# What is taken to follow the end of a paragraph.
_NEXT_SENTENCE = Atom("Xxxx", 0, 0, 0, touches_left=False, touches_right=False)


@dataclass(frozen=True)
class Habits:
    """How a treebank cuts its text."""

    signs: Counts  # how often each description of a sign's place has each outcome
    clitics: Sequence[str]  # tokens such as n't, which begin within a run of letters
    unspaced: Mapping[str, int]  # the counts of the words in scripts without blanks


class Tokenizer:
    """For one text, whose lines have their ends. `known` has the treebank's words."""

    def __init__(self, habits: Habits, known: Container[str]) -> None:
        self.known = known
        self._outcome = lru_cache(2**14)(Decider(habits.signs, habits.clitics, known).outcome)
        self._words = lru_cache(2**14)(partial(words_of, habits.clitics, known))
        self._reader = AtomReader(WordFinder(habits.unspaced))
        self._waiting: Atom | None = None  # for its right neighbour, which may be in the next line
        self._begin_sentence()

    def blocks(self, blocks: Iterable[list[str]]) -> Iterator[list[Entry]]:
        """From groups of lines to the sentences that are certain after each."""
        for lines in blocks:
            yield [sentence for line in lines for sentence in self._read(line)]
        yield list(self._read(""))

    def line_blocks(self, blocks: Iterable[list[str]]) -> Iterator[list[Entry]]:
        """Likewise, if each line is one sentence."""
        return (list(map(self._whole_line, lines)) for lines in blocks)

    def _read(self, line: str) -> Iterator[Entry]:
        """A blank line ends a sentence."""
        for atom in self._reader.read(line):
            if self._advance(atom) & ENDS:
                yield self._sentence()
        if is_blank(line):
            self._advance(None)
            if self._tokens:
                yield self._sentence()

    def _whole_line(self, line: str) -> Entry:
        for atom in (*self._reader.read(line), *self._reader.flush(), None):
            self._advance(atom)
        return self._sentence()

    def _begin_sentence(self) -> None:
        self._tokens: list[list[Atom]] = []
        self._opening: set[int] = set()  # the numbers of those that may be opening quotes
        self._is_open = False  # whether the last token takes the next atom
        self._has_capitals = False

    def _advance(self, following: Atom | None) -> int:
        """Adds the atom that waited for this one, and gives its outcome."""
        atom, self._waiting = self._waiting, following
        if atom is None:
            return ALONE
        right = following or _NEXT_SENTENCE
        if is_sign(atom.text):
            outcome = self._outcome(context := self._context(atom, right))
            joins = bool(outcome & JOINS_LEFT)
            if atom.touches_right and not context.follows_a_word:
                self._opening.add(len(self._tokens))
        else:
            outcome = JOINS_RIGHT if atom.touches_right and is_sign(right.text) else ALONE
            joins = self._is_open
            self._has_capitals = self._has_capitals or atom.text != atom.text.lower()
        if joins:
            self._tokens[-1].append(atom)
        else:
            self._tokens.append([atom])
        self._is_open = bool(outcome & JOINS_RIGHT)
        return outcome

    def _context(self, sign: Atom, right: Atom) -> Context:
        before = [atom.text for atom in self._tokens[-1][-MOST_ATOMS:]] if self._tokens else [""]
        category = unicodedata.category(before[-1][-1:] or " ")
        return Context(
            Place("".join(before), before[-1], sign.text, right.text),
            follows_a_word=sign.touches_left and category not in ("Ps", "Pi", "Pd", "Zs"),
            may_join_left=self._is_open,
            touches_left=sign.touches_left,
            touches_right=sign.touches_right,
            precedes_a_closer=right.text in SURE_CLOSERS and not right.touches_right,
            has_capitals=self._has_capitals,
        )

    def _sentence(self) -> Entry:
        words: list[str] = []
        offsets: list[tuple[int, int]] = []
        for k, atoms in enumerate(self._tokens):
            token, start, end = "".join([a.text for a in atoms]), atoms[0].start, atoms[-1].end
            parts, n = self._words(token, k in self._opening)
            words += parts
            offsets += [(start, end - n), (end - n, end)] if n else [(start, end)]
        line = self._tokens[0][0].line if self._tokens else self._reader.line
        self._begin_sentence()
        return Entry(line, words, offsets=offsets)
