"""Treebanks have their own spellings of brackets, quotes, dashes and dots. This finds them."""

from collections.abc import Container, Iterator, Mapping, Sequence, Sized
from numbers import Integral, Real

from pcfgfast._model.errors import clip
from pcfgfast._model.rules import composed
from pcfgfast._model.uncertain import ANY

BRACKETS = {"(": "-LRB-", ")": "-RRB-", "[": "-LSB-", "]": "-RSB-", "{": "-LCB-", "}": "-RCB-"}
OPENING, CLOSING = ("``", "“", '"'), ("''", "”", '"')

_ESCAPED = str.maketrans(BRACKETS)
_SENTENCE_MARKS = (".", "!", "?")
_OTHERS: dict[str, tuple[str, ...]] = {
    **{name: (bracket,) for bracket, name in BRACKETS.items()},
    **dict.fromkeys("[{", ("-LRB-", "(")),
    **dict.fromkeys("]}", ("-RRB-", ")")),
    **dict.fromkeys(["``", "“", "„", "«"], OPENING),
    **dict.fromkeys(["''", "”", "»"], CLOSING),
    **dict.fromkeys(["`", "‘"], ("`", "‘", "'", *OPENING)),
    **dict.fromkeys(["'", "’"], ("'", "’", *CLOSING)),
    **dict.fromkeys(["—", "―", "--", "---"], ("--", "—", "―", "–")),
    "–": ("--", "-", "—"),
    **dict.fromkeys("\u2010\u2011\u2212", ("-",)),  # hyphens and the minus sign
    **dict.fromkeys(["…", "...", "...."], ("...", "…")),
}


def known_forms(tokens: Sequence[str], known: Container[str]) -> list[str]:
    """Each token with its accents composed, or in a known spelling if it has one.

    Whether a straight quote opens depends only on what stands before it, as prefixes need.
    """
    forms: list[str] = []
    is_quoting = False
    for token in tokens:
        if not isinstance(token, str):
            hint = _hint_for(token)
            raise TypeError(
                f"the tokens of a sentence must be str, but one is {clip(repr(token))}{hint}"
            )
        word = token if token in known else composed(token)
        if word == '"':
            is_quoting = not is_quoting and not (forms and forms[-1] in _SENTENCE_MARKS)
        if word not in known and not word.isalnum():
            word = next((s for s in spellings(word, opens=is_quoting) if s in known), word)
        forms.append(word)
    return forms


def _hint_for(token: object) -> str:
    if isinstance(token, Integral):
        return "; a Grammar (but no Parser) takes word numbers, in an integer array of NumPy's"
    if token is ANY or isinstance(token, Mapping):
        return "; only a Grammar takes uncertain words"
    if isinstance(token, Real | Sized) and not isinstance(token, bytes):
        return "; for a Grammar, alternatives go in a mapping, or one matrix is one sentence"
    return ""


def quote_context(tokens: list[str]) -> list[str]:
    """At most two tokens, after which a straight quote is read as it is after all of these."""
    is_quoting, before = False, ""
    for token in tokens:
        if token == '"':
            is_quoting = not is_quoting and before not in _SENTENCE_MARKS
        before = token
    return ['"'] * is_quoting + [before] * (before in _SENTENCE_MARKS)


def spellings(word: str, *, opens: bool) -> Iterator[str]:
    """The likeliest first."""
    yield word.translate(_ESCAPED)
    yield from (OPENING if opens else CLOSING) if word == '"' else _OTHERS.get(word, ())
    yield word.replace("’", "'")
    yield word.replace("'", "’")
