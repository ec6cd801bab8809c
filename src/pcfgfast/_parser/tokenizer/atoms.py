"""Atoms, the pieces that tokens are made of: runs of letters and digits, and *signs*."""

import re
import unicodedata
from functools import lru_cache

from pcfgfast._model.tree_notation import NO_BREAK_SPACES

_ATOM = re.compile(r"[wmj]+|Aa*|\.+|-+|'+|`+|\*+m*|ff?|s(?:js?|m)*")
# In text without blanks, an address ends where that script begins, unless a part of its path does.
_WIDE_LETTERS = "\u0e00-\u0eff\u3040-\u9fff\uff00-\uffef"
_LETTER = rf"[^\W{_WIDE_LETTERS}]"
_IN_PATH = rf"""[^\s<>"“”«»—…()\u3000-\u303f{_WIDE_LETTERS}]|(?<=[/=#])[\u30a1-\u9fff]\w*\b"""
_ADDRESS = re.compile(
    rf"(?<!{_LETTER})(?<![.@+-])(?:"
    rf"(?:[a-z]{{2,8}}://|www\.)(?:{_IN_PATH}|\((?:{_IN_PATH})*\))+(?<=[\w/=#)])"
    rf"|(?:{_LETTER}|[.+-]){{1,64}}@(?:{_LETTER}|-)+(?:\.(?:{_LETTER}|-)+)+)",
    re.IGNORECASE,
)
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC", "THAI", "LAO", "KHMER", "MYANMAR")


class _Kinds(dict[int, str]):
    """Each character is part of a word, a mark on the one before, a joiner, half a flag, a blank
    or a sign."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        category = unicodedata.category(character)
        if character.isspace() or character in NO_BREAK_SPACES + "\u200b\ufeff":
            kind = " "
        elif character == "\u200d":
            kind = "j"
        elif 0x1F3FB <= code <= 0x1F3FF:  # an emoji's skin tone
            kind = "m"
        elif 0x1F1E6 <= code <= 0x1F1FF:
            kind = "f"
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
            marked[address.start() : address.end()] = "A".ljust(len(address[0]), "a")
        kinds = "".join(marked)
    return [atom.span() for atom in _ATOM.finditer(kinds)]


def is_sign(atom: str) -> bool:
    return _KINDS[ord(atom[0])] not in "wmj"


def is_address(atom: str) -> bool:
    return not is_sign(atom) and ("." in atom or "/" in atom)


def is_blank(text: str) -> bool:
    return all(_KINDS[ord(character)] == " " for character in text)


def is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in ("W", "F")


def needs_no_blank(character: str) -> bool:
    """A letter of a script without blanks, or a digit or punctuation that goes with those."""
    is_companion = "\u3001" <= character <= "\u303f" or "\uff01" <= character <= "\uff65"
    return is_companion or bool(unspaced_script(character))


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
