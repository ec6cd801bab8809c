"""Cuts running text into sentences and tokens."""

import unicodedata
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from pcfgfast._model.sentences import Entry
from pcfgfast._model.spelling import spellings
from pcfgfast._parser.tokenizer.atoms import atom_spans, is_sign
from pcfgfast._parser.tokenizer.signs import (
    CLOSERS,
    ENDS,
    FINAL,
    JOINS_LEFT,
    JOINS_RIGHT,
    N_OUTCOMES,
    Counts,
    Place,
)
from pcfgfast._parser.tokenizer.unspaced import WordFinder

# What is taken to follow the end of a line, so that a pipe need not wait for the next one.
ANY_CAPITALIZED = "Xxxx"


@dataclass(frozen=True)
class Habits:
    """How a treebank cuts its text."""

    signs: Counts  # how often each description of a sign's place has each outcome
    clitics: Sequence[str]  # tokens such as n't, which begin within a run of letters
    unspaced: Mapping[str, int]  # the counts of the words in scripts without blanks


class Tokenizer:
    """For one text. `known` has the treebank's words, with its brackets and quotes."""

    def __init__(self, habits: Habits, known: Container[str]) -> None:
        self._habits, self._known = habits, known
        self._finder = WordFinder(habits.unspaced)
        self._tokens: list[str] = []  # of the sentence so far, as they stand in the text
        self._opening: set[int] = set()  # the numbers of those that may be opening quotes
        self._last_atom = ""
        self._line = self._first_line = 0

    def blocks(self, blocks: Iterable[list[str]]) -> Iterator[list[Entry]]:
        """From groups of lines to the sentences that end in each. A blank line ends one."""
        for lines in blocks:
            yield [sentence for line in lines for sentence in self._read(line)]
        yield list(self._finish())

    def _read(self, line: str) -> Iterator[Entry]:
        self._line += 1
        spans, may_join = atom_spans(line), False
        if not spans:
            yield from self._finish()
        for k, (first, last) in enumerate(spans):
            atom, touches_left = line[first:last], k > 0 and spans[k - 1][1] == first
            following = spans[k + 1] if k + 1 < len(spans) else None
            touches_right = following is not None and following[0] == last
            if is_sign(atom):
                right = line[slice(*following)] if following else ANY_CAPITALIZED
                outcome = self._decide(atom, right, may_join and touches_left, touches_right)
                if touches_right and not (touches_left and self._follows_a_word()):
                    self._opening.add(len(self._tokens))
                self._add([atom], bool(outcome & JOINS_LEFT))
            else:
                outcome = JOINS_RIGHT
                self._add(self._finder.words(atom), may_join and touches_left)
            self._last_atom, may_join = atom, bool(outcome & JOINS_RIGHT)
            if outcome & ENDS:
                yield from self._finish()

    def _follows_a_word(self) -> bool:
        return unicodedata.category(self._last_atom[-1:] or " ") not in ("Ps", "Pi", "Pd", "Zs")

    def _decide(self, sign: str, right: str, may_join: bool, touches_right: bool) -> int:
        is_unspaced = unicodedata.east_asian_width(sign[0]) in "WF"
        may_end = not touches_right or (is_unspaced and not right.startswith(CLOSERS + FINAL))
        allowed = JOINS_LEFT * may_join | JOINS_RIGHT * touches_right | ENDS * may_end
        possible = [outcome for outcome in range(N_OUTCOMES) if not outcome & ~allowed]
        if is_unspaced and may_end:
            possible = [outcome for outcome in possible if not outcome & JOINS_RIGHT]
        if sign == "." and touches_right and right.isalpha():  # a treebank's `Mr.` had a blank next
            possible = [outcome for outcome in possible if outcome != JOINS_LEFT]
        token = self._tokens[-1] if self._tokens else ""
        return Place(token, self._last_atom, sign, right).outcome(self._habits.signs, possible)

    def _add(self, tokens: list[str], joins: bool) -> None:
        if not self._tokens:
            self._first_line = self._line
        if joins:
            tokens[0] = self._tokens.pop() + tokens[0]
        self._tokens += tokens

    def _finish(self) -> Iterator[Entry]:
        sentence = [
            self._spelled(part, opens=k in self._opening)
            for k, token in enumerate(self._tokens)
            for part in self._without_clitic(token)
        ]
        self._tokens, self._opening, self._last_atom = [], set(), ""
        if sentence:
            yield Entry(self._first_line, sentence)

    def _without_clitic(self, token: str) -> list[str]:
        if not token.isalnum():
            plain = token.replace("’", "'").lower()
            for clitic in self._habits.clitics:
                if plain[1:].endswith(clitic):
                    return [token[: -len(clitic)], token[-len(clitic) :]]
        return [token]

    def _spelled(self, token: str, *, opens: bool) -> str:
        if token == "'" and opens and "`" in self._known:
            return "`"
        if token in self._known or token.isalnum():
            return token
        return next((form for form in spellings(token, opens=opens) if form in self._known), token)
