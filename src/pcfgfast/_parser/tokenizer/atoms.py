"""Atoms, the pieces that tokens are made of: runs of letters and digits, and *signs*."""

import re
import unicodedata
from functools import lru_cache

from pcfgfast._model.tree_notation import NO_BREAK_SPACES

_ATOM = re.compile(r"[wmj]+|\.+|-+|'+|`+|\*+|s(?:m*js?|m)*")
_ADDRESS = re.compile(
    r"""(?<![\w.@+-])(?:(?:[a-z]{2,8}://|www\.)[^\s<>"“”]*[\w/=#]"""
    r"|[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+)",
    re.IGNORECASE,
)
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC", "THAI", "LAO", "KHMER", "MYANMAR")


class _Kinds(dict[int, str]):
    """Each character is part of a word, a mark on the one before, a joiner, a blank or a sign."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        category = unicodedata.category(character)
        if character.isspace() or character in NO_BREAK_SPACES + "\u200b\ufeff":
            kind = " "
        elif character == "\u200d":
            kind = "j"
        elif character in ".-'`*":  # a run of one of these is one sign
            kind = character
        else:
            kind = "m" if category[0] == "M" or category == "Cf" else "s"
            kind = "w" if category[0] in "LN" or character == "_" else kind
        self[code] = kind
        return kind


_KINDS = _Kinds()


def atom_spans(text: str) -> list[tuple[int, int]]:
    """A web or mail address is one atom."""
    kinds = text.translate(_KINDS)
    if "://" in text or "@" in text or "www." in text.lower():
        marked = list(kinds)
        for address in _ADDRESS.finditer(text):
            marked[address.start() : address.end()] = "w" * len(address[0])
        kinds = "".join(marked)
    return [atom.span() for atom in _ATOM.finditer(kinds)]


def is_sign(atom: str) -> bool:
    return _KINDS[ord(atom[0])] not in "wmj"


@lru_cache(maxsize=8192)
def unspaced_script(character: str) -> str:
    """The name of its script, if that puts no blanks between words."""
    name = unicodedata.name(character, "").removeprefix("HALFWIDTH ")
    return next((script for script in _UNSPACED if name.startswith(script)), "")


@lru_cache(maxsize=8192)
def shape_of(atom: str) -> str:
    if not atom or is_sign(atom):
        return atom
    if atom.isdigit():
        return "9" * min(len(atom), 4)
    if atom.isalpha() and (atom.islower() or atom.istitle()):
        initial = "x" if atom.islower() else "X"
        return initial + "x" if len(atom) > 1 else initial
    return "9a" if atom[0].isdigit() else "Xa" if atom[0].isupper() else "xa"


def kind_of(atom: str) -> str:
    return atom if not atom or is_sign(atom) else "9" if atom[0].isdigit() else "a"
