"""Cuts a right side into alternatives, each with what may be its weight."""

import re
from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

from pcfgfast._formats.grammars.typed.rules import AMOUNT, Line, masked

LONGEST_WEIGHT = 120  # characters, with its marks

NAMED = r"(?:(?i:p|pr|prob|probability|w|weight)\s*[=:]\s*|(?i:prob|probability|weight)\s+)"
_WEIGHT = (
    rf"\[\s*{NAMED}?(?P<square>[^\[\]]*)\]"
    rf"|(?:[(<{{]|/\*)\s*{NAMED}?(?P<wrapped>{AMOUNT})\s*(?:[)>}}]|\*/)"
    rf"|(?<![^\s#;:,@=~/'|])(?:{NAMED}(?P<named>{AMOUNT})|(?P<bare>{AMOUNT}|\d+\.))"
)
_LAST = re.compile(rf"(?:{_WEIGHT})$", re.ASCII)
_FIRST = re.compile(rf"(?:{_WEIGHT})(?:(?<=[\])>}}])|:?(?!\S))", re.ASCII)
_MARK = re.compile(r"(?:(?<!\S)[#;:,@=~/\\%$&^*!+<>–—→-]{1,3}|(?<=\S)[#;:,@=~])$")
_BAR = re.compile(r"｜|(?<!\S)\||\|(?!<)")


class Piece(NamedTuple):
    """An alternative, with what may be its weight."""

    line: Line
    whole: str
    text: str  # without the weight
    weight: str | None = None
    style: str = ""  # a group of `_WEIGHT`
    place: str = "last"
    mark: str = ""  # the sign that ends the text


@dataclass(frozen=True)
class Cutter:
    defined: Container[str]
    has_quotes: bool

    def masked(self, text: str) -> str:
        return masked(text) if self.has_quotes else text

    def pieces(self, line: Line, rhs: str) -> list[Piece]:
        shown = self.masked(rhs)
        if "|" in shown:  # a label may have one too
            shown = re.sub(
                r"\S+", lambda m: "x" * len(m[0]) if m[0] in self.defined else m[0], shown
            )
        bars = [bar.start() for bar in _BAR.finditer(shown)]
        if len(fields := rhs.split()) == 2 and fields[0] == "|" and last_weight(fields[1]):
            bars = []  # a word: an empty alternative would have a weight too
        texts = (rhs[a + 1 : b].strip() for a, b in zip([-1, *bars], [*bars, None], strict=True))
        return [
            self._piece(line, text, line.prefix if k == 0 else "") for k, text in enumerate(texts)
        ]

    def _piece(self, line: Line, text: str, prefix: str) -> Piece:
        if prefix and (match := _FIRST.match(prefix.rstrip(" :;,|"))):
            return Piece(line, text, text, *_found(match), "first")
        shown = self.masked(text)
        first = _FIRST.match(shown, 0, LONGEST_WEIGHT)
        first = first if first and self._is_weight(first) else None
        last = last_weight(shown)
        if last and self._is_weight(last) and not (first and last["bare"] and not first["bare"]):
            before = text[: last.start()].rstrip()
            mark = _MARK.search(shown[: len(before)], max(len(before) - 3, 0))
            return Piece(line, text, before, *_found(last, text), "last", mark[0] if mark else "")
        if first and not (first["bare"] or "").isdigit():
            return Piece(line, text, text[first.end() :].strip(), *_found(first, text), "first")
        return Piece(line, text, text)

    def _is_weight(self, match: re.Match[str]) -> bool:
        return match[0] not in self.defined


def last_weight(text: str) -> re.Match[str] | None:
    return _LAST.search(text, max(len(text) - LONGEST_WEIGHT, 0))


def _found(match: re.Match[str], text: str | None = None) -> tuple[str, str]:
    style = match.lastgroup or ""
    return (text or match.string)[slice(*match.span(style))].strip(), style
