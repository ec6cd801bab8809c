"""From the lines of a text, as they were given, to atoms that know their places in it."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from pcfgfast._model.rules import composed
from pcfgfast._parser.tokenizer.atoms import atom_spans, is_address, is_sign, needs_no_blank
from pcfgfast._parser.tokenizer.unspaced import WordFinder

# No token goes on after these, so the next line need not be awaited.
_CLOSED = re.compile(r"([。！？]|\D．)$")


class Atom(NamedTuple):
    text: str  # with its accents composed
    start: int
    end: int
    line: int
    touches_left: bool
    touches_right: bool


class _Piece(NamedTuple):
    """A line, or one letter of a line whose accents had to be composed."""

    text: str
    start: int
    end: int
    line: int


class AtomReader:
    """A line break is a blank, or nothing between two characters that need no blank."""

    def __init__(self, finder: WordFinder) -> None:
        self.line = 0
        self._finder, self._position = finder, 0
        self._held: list[_Piece] = []  # whose last word may go on in the next line

    def read(self, line: str) -> Iterator[Atom]:
        """The line has its end, so that all characters are counted."""
        text = line.lstrip("\n\ufeff")
        start = self._position + len(line) - len(text)
        text = text.rstrip("\r\n")
        self.line, self._position = self.line + 1, self._position + len(line)
        if self._held and not (text and needs_no_blank(text[0])):
            yield from self.flush()
        self._held += _pieces(text, start, self.line)
        end = composed(text[-4:])
        if not (end and needs_no_blank(end[-1])) or _CLOSED.search(end):
            yield from self.flush()

    def flush(self) -> Iterator[Atom]:
        pieces, self._held = self._held, []
        text = "".join(piece.text for piece in pieces)
        firsts = [0, *accumulate(len(piece.text) for piece in pieces)]
        spans = [(-1, -1), *self._spans(text), (-1, -1)]
        for (_, before), (first, last), (after, _) in zip(
            spans, spans[1:], spans[2:], strict=False
        ):
            i, j = bisect_right(firsts, first) - 1, bisect_right(firsts, last - 1) - 1
            start = min(pieces[i].start + first - firsts[i], pieces[i].end - 1)
            end = max(pieces[j].end - (firsts[j + 1] - last), start + 1)
            yield Atom(text[first:last], start, end, pieces[i].line, before == first, after == last)

    def _spans(self, text: str) -> Iterator[tuple[int, int]]:
        for first, last in atom_spans(text):
            if (run := text[first:last]).isascii() or is_sign(run) or is_address(run):
                yield first, last
            else:
                yield from pairwise(accumulate(map(len, self._finder.words(run)), initial=first))


def _pieces(text: str, start: int, line: int) -> list[_Piece]:
    cuts = [0]
    if not unicodedata.is_normalized("NFC", text):
        cuts += (k for k in range(1, len(text)) if not _may_combine(text[k]))
    return [
        _Piece(composed(text[first:last]), start + first, start + last, line)
        for first, last in pairwise([*cuts, len(text)])
    ]


def _may_combine(character: str) -> bool:
    """A mark, or a vowel or last consonant of a Korean syllable."""
    return unicodedata.category(character)[0] == "M" or "\u1160" <= character <= "\u11ff"
