r"""The tokens of NLTK's grammar syntax, as people type it and as `.pcfg` extends it.

Only a file that begins with `%pcfgfast VERSION` has escapes: a backslash before any character
is that character, and `\u{a}` is a character by its hexadecimal number.
"""

import re
import unicodedata
from collections.abc import Container, Iterator
from typing import Literal

from pcfgfast._formats.grammars.source import Source
from pcfgfast._model.errors import FormatError, clip
from pcfgfast._model.rules import composed
from pcfgfast._model.tree_notation import by_number, from_number

VERSION = 1
ARROWS = ("->", "-->", "→", "::=", "⟶")
Kind = Literal["label", "word", "weight", "bar"]

_ENDS = r"""(?=[\s|\[#'"]|$)"""
_ESCAPED_WORD = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_CURLY_WORD = r"‘.{0,200}?’(?=[\s|\[]|$)|[“„].{0,200}?[”“](?=[\s|\[]|$)"
_LABEL = r"""(?:\|<[^\s>]*>?|[^\s|\[\]'"‘“„\\]|\\\S?|(?<=\w)'+(?![^\s']*')|(?<=\^)'')+"""
_PLAIN_WORD = re.compile(rf"""(?:'[^']*'|"[^"]*"){_ENDS}|{_CURLY_WORD}""")
_WORD_WITH_ESCAPES = re.compile(rf"{_ESCAPED_WORD}|{_CURLY_WORD}")
_LABEL_OR_WEIGHT = re.compile(rf"\[(?P<weight>[^\[\]]*)\]|(?P<label>{_LABEL})|(?P<bar>\|)")
_CHUNK = re.compile(r"\S{1,1000}")  # enough to know a label by
_ESCAPE = re.compile(r"\\u\{([0-9a-fA-F]{0,6})\}|\\(.)")
_GLUED_ARROW = re.compile(r"(-\S+?-|\S+?)\s*(?:--?>|→|::=|⟶)(.*)")
QUOTED = re.compile(r"""(?<![^\s|])(?:'[^']+'|"[^"]+"|‘.{1,200}?’|[“„].{1,200}?[”“])""")
NUMBER_SIGN = re.compile(r"#([|^]\S+)?")  # as a treebank's label
DIRECTIVE = re.compile(r"%\s*(start|pcfgfast)\s+\S+\s*(#.*)?$")


def unescape(text: str) -> str:
    return _ESCAPE.sub(lambda m: m[2] or from_number(m[1]), text) if "\\" in text else text


def _escape(text: str, special: str) -> str:
    if text.isalnum() and composed(text) == text:
        return text
    # Files are read with accents composed, which must not change a name or an escape.
    fragile = composed(text) != text
    parts: list[str] = []
    for char in text:
        after_escape = parts and len(parts[-1]) > 1
        if char in special:
            parts.append("\\" + char if char != " " else by_number(char))
        elif (
            not char.isprintable()
            or (fragile and not char.isascii())
            or (after_escape and unicodedata.combining(char))
        ):
            parts.append(by_number(char))
        else:
            parts.append(char)
    return "".join(parts) or r"\u{}"


def write_label(label: str) -> str:
    text = _escape(label, "\\ '\"‘“„[]|").replace(r"\|<", "|<")
    return "\\" + text if label.startswith(("#", "%")) or label in ARROWS else text


def write_word(word: str) -> str:
    quote = '"' if "'" in word and '"' not in word else "'"
    return quote + _escape(word, "\\" + quote) + quote


def split_rule(line: str) -> tuple[str, str] | None:
    """What stands before and after the arrow."""
    parts = line.split(None, 2)
    if len(parts) > 1 and parts[1] in ARROWS:
        return parts[0], parts[2] if len(parts) > 2 else ""
    match = _GLUED_ARROW.fullmatch(line)
    return (match[1], match[2]) if match else None


def tokenize(
    text: str, defined: Container[str], escapes: bool, source: Source, comments: bool = True
) -> Iterator[tuple[Kind, str, str]]:
    """(kind, value, spelling) for each token of a right side. `defined` are the left sides."""
    position, after_weight = 0, False
    # `#` is the treebank's tag for a number sign if it has rules, or if a weight follows it.
    ends_in_weight = text.endswith("]") and text.count("[") == 1
    while chunk := _CHUNK.search(text, position):
        position = chunk.start()
        is_label = chunk[0] in defined or (chunk[0] == "#" and ends_in_weight)
        if comments and text[position] == "#" and (after_weight or not is_label):
            return
        kind: Kind
        if chunk[0] in defined:
            kind, spelling, value = "label", chunk[0], chunk[0]
        elif not escapes and (match := _PLAIN_WORD.match(text, position)):
            kind, spelling, value = "word", match[0], match[0][1:-1]
            cut_short = value.endswith("\\") and text.startswith(("'", '"'), match.end())
            if cut_short and (longer := _WORD_WITH_ESCAPES.match(text, position)):
                spelling, value = longer[0], unescape(longer[0][1:-1])
        elif match := _WORD_WITH_ESCAPES.match(text, position):
            kind, spelling, value = "word", match[0], match[0][1:-1]
            value = value if escapes else unescape(value)
        elif match := _LABEL_OR_WEIGHT.match(text, position):
            kind = "bar" if match["bar"] else "label" if match["label"] else "weight"
            spelling, value = match[0], match[kind]
        else:
            what = "bracket" if text[position] in "[]" else "quote"
            raise source.error(f"unmatched {what} at {clip(text[position:])!r}")
        refuse_second_arrow(spelling, source)
        yield kind, unescape(value) if escapes else value, spelling
        position, after_weight = position + len(spelling), kind == "weight"


def refuse_second_arrow(symbol: str, source: Source) -> None:
    if symbol in ARROWS:
        raise source.error(f"a second {symbol!r}: write one left side per line")


def directive(line: str) -> list[str]:
    return re.sub(r"(?<=\S)\s+#\s.*", "", line[1:]).split()


def start_of(line: str, source: Source) -> str:
    match directive(line):
        case ["start", symbol]:
            return symbol
    raise source.expected("`%start SYMBOL`", line)


def mixed_weights(source: Source, lhs: str, line: int | None, first: float | None) -> FormatError:
    has, other = ("a", "none") if first is None else ("no", "one")
    return source.error(
        f"a rule of {lhs} has {has} weight, but the first rule (line {line}) has {other}: give "
        "weights to all rules or to none"
    )
