"""What the stages of the reader hand on, and the spellings that more than one of them knows."""

import re
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from pcfgfast._formats.grammars.source import Source


class Trust(Enum):
    """What a sign or a comment before a rule's last number is taken for."""

    NLTK = "a symbol or a comment"
    EVIDENCE = "what all the lines suggest"
    WEIGHTS = "the mark of a weight"


class Line(NamedTuple):
    number: int | None
    prefix: str  # what stands before the left side, if that could be a weight
    lhs: str
    rhs: str
    is_continuation: bool = False  # of the line before


class Alternative(NamedTuple):
    number: int | None
    lhs: str
    text: str
    weight: float | None


@dataclass
class Part:
    """The rules of one file."""

    source: Source
    alternatives: list[Alternative]
    has_quotes: bool
    has_bare_weights: bool  # which are not in NLTK's square brackets
    is_bnf: bool


_DECIMAL = r"[-+]?(?:\d+(?:\.\d+|\.(?=[eE\])]))?|\.\d+)(?:[eE][-+]?\d+)?"
AMOUNT = rf"(?:[01],\d+(?:[eE]-\d+)?|{_DECIMAL}(?:/{_DECIMAL})?)(?: ?%)?"
IS_AMOUNT = re.compile(AMOUNT, re.ASCII).fullmatch
_QUOTED = re.compile(
    r"""(?<![^\s|\]'"])(?:'[^']*'(?<!\\'(?='))|"[^"]*"(?<!\\"(?="))|"""
    r"""'(?:[^'\\]|\\.){0,999}'|"(?:[^"\\]|\\.){0,999}")"""
    r"""(?![^\W\d])|(?<![^\s|\]])(?:‘.{1,200}?’|[“„].{1,200}?[”“])(?![^\W\d])"""
)
_has_quote = re.compile("['\"‘“„]").search


def masked(text: str) -> str:
    """Of the same length, with nothing in a quoted word that could be taken for syntax."""
    if not _has_quote(text):
        return text
    return _QUOTED.sub(lambda word: f"'{'x' * (len(word[0]) - 2)}'", text)


def uses_quotes(text: str) -> bool:
    """Bare words have apostrophes too, as in `'s 0.5 | dogs' 0.5`."""
    words = _QUOTED.findall(text.partition(" # ")[0]) if _has_quote(text) else ()
    return any(len(word) > 2 and not re.search(r"\S\s+(\||[\d.]+\s)", word) for word in words)


def amount(source: Source, text: str) -> float:
    """A number, which may have a decimal comma or be in per cent."""
    text = text.strip()
    if not IS_AMOUNT(text):
        return source.number(text)
    value = source.number(text.rstrip(" %").replace(",", "."))
    return value / 100 if text.endswith("%") else value


def count_up(numbers: list[str]) -> bool:
    """Whether they number the rules, as far as one can tell."""
    if len(numbers) < 3 or not all(n.isascii() and n.isdigit() and len(n) < 9 for n in numbers):
        return False
    steps = [int(b) - int(a) for a, b in pairwise(numbers)]
    return min(steps) > 0 and 2 * steps.count(1) > len(steps)
