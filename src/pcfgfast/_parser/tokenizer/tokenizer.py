"""Cuts running text into sentences and tokens."""

import unicodedata
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from pcfgfast._model.sentences import Entry
from pcfgfast._parser.tokenizer.atoms import is_blank, is_sign, is_wide
from pcfgfast._parser.tokenizer.reading import Atom, AtomReader
from pcfgfast._parser.tokenizer.signs import (
    ALONE,
    APOSTROPHES,
    CLOSERS,
    ENDS,
    FINAL,
    INSIDE,
    JOINS_LEFT,
    JOINS_RIGHT,
    MOST_ATOMS,
    N_OUTCOMES,
    Counts,
    Place,
)
from pcfgfast._parser.tokenizer.unspaced import WordFinder
from pcfgfast._parser.tokenizer.words import clitic_length, is_known, spelled

# What is taken to follow the end of a paragraph.
_NEXT_SENTENCE = Atom("Xxxx", 0, 0, 0, touches_left=False, touches_right=False)
_LONGEST_CLITIC = 2  # letters after an apostrophe, unless the treebank has a longer one


@dataclass(frozen=True)
class Habits:
    """How a treebank cuts its text."""

    signs: Counts  # how often each description of a sign's place has each outcome
    clitics: Sequence[str]  # tokens such as n't, which begin within a run of letters
    unspaced: Mapping[str, int]  # the counts of the words in scripts without blanks


class Tokenizer:
    """For one text, whose lines have their ends. `known` has the treebank's words."""

    def __init__(self, habits: Habits, known: Container[str]) -> None:
        self._habits, self._known = habits, known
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
            outcome = self._decide(atom, right)
            joins = bool(outcome & JOINS_LEFT)
            if atom.touches_right and not self._follows_a_word(atom):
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

    def _follows_a_word(self, sign: Atom) -> bool:
        if not (sign.touches_left and self._tokens):
            return False
        return unicodedata.category(self._tokens[-1][-1].text[-1]) not in ("Ps", "Pi", "Pd")

    def _decide(self, sign: Atom, right: Atom) -> int:
        before = [atom.text for atom in self._tokens[-1][-MOST_ATOMS:]] if self._tokens else [""]
        place = Place("".join(before), before[-1], sign.text, right.text)
        if sign.text == "." and not sign.touches_left:  # an ellipsis may have blanks: . . .
            is_inside = self._is_open and place.left == "."
            if is_inside or right.text == ".":
                return JOINS_LEFT * is_inside | (JOINS_RIGHT if right.text == "." else ALONE)
        if self._case_says_nothing(place):
            place = place._replace(right=right.text.capitalize())
        outcome = place.outcome(self._habits.signs, self._possible(place, sign, right))
        if sign.text in APOSTROPHES and sign.touches_right and self._follows_a_word(sign):
            return self._at_apostrophe(place, outcome)
        return outcome

    def _possible(self, place: Place, sign: Atom, right: Atom) -> list[int]:
        may_join_right, may_end = sign.touches_right, not sign.touches_right
        if is_wide(sign.text[0]) and not (sign.touches_right and place.is_in_number()):
            may_end = not right.text.startswith(CLOSERS + FINAL)
            may_join_right = sign.touches_right and not may_end
        if right.text in CLOSERS and right.text not in "\"'" and not right.touches_right:
            may_end = False  # French has a blank before a closing quote
        allowed = JOINS_LEFT * self._is_open | JOINS_RIGHT * may_join_right | ENDS * may_end
        possible = [outcome for outcome in range(N_OUTCOMES) if not outcome & ~allowed]
        if sign.text == "." and sign.touches_right and right.text.isalpha():
            # A treebank's `Mr.` had a blank next.
            possible = [outcome for outcome in possible if outcome != JOINS_LEFT]
        return possible

    def _case_says_nothing(self, place: Place) -> bool:
        """Whether a sentence may end here although the next word is in lower case."""
        token, _, sign, right = place
        if not right.islower() or self._has_capitals:
            return False
        if sign == ".":
            return len(token) > 1 and not is_known(token + sign, self._known)
        return sign in ("?", "!") or (sign in CLOSERS and token == ".")

    def _at_apostrophe(self, place: Place, outcome: int) -> int:
        """The counts cannot tell `o'clock` from `owl's`, nor a quote from that of `U.K.'s`."""
        token, left, sign, right = place
        is_clitic = right.isalpha() and is_known(sign + right, self._known)
        if is_sign(left):
            return JOINS_RIGHT if is_clitic else outcome
        is_word = len(right) > _LONGEST_CLITIC or is_known(token + sign + right, self._known)
        if outcome == JOINS_RIGHT and right.isalpha() and is_word and not is_clitic:
            return INSIDE if self._is_open else outcome
        return outcome

    def _sentence(self) -> Entry:
        words, offsets = [], []
        for k, atoms in enumerate(self._tokens):
            token, start, end = "".join([a.text for a in atoms]), atoms[0].start, atoms[-1].end
            if n := clitic_length(token, self._habits.clitics, self._known):
                words += token[:-n], token[-n:]
                offsets += (start, end - n), (end - n, end)
            else:
                words.append(token)
                offsets.append((start, end))
            for m in range(-2 if n else -1, 0):
                words[m] = spelled(words[m], self._known, opens=k in self._opening)
        line = self._tokens[0][0].line if self._tokens else self._reader.line
        self._begin_sentence()
        return Entry(line, words, offsets=offsets)
