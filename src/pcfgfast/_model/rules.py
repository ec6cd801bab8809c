"""Terminals and rules."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from pcfgfast._model.errors import GrammarError
from pcfgfast._model.pickling import with_defaults_for_old_pickles


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


@with_defaults_for_old_pickles
@dataclass(frozen=True, slots=True, init=False)
class Terminal:
    """A word on the right side of a `Rule`, where a plain `str` would be a nonterminal.

    Parameters
    ----------
    word : str
        The word. It is stored in Unicode's form NFC, so composed and decomposed accents are the
        same word.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> print(pf.Rule("VP", [pf.Terminal("saw"), "NP"], 0.7))
    VP -> 'saw' NP [0.7]
    >>> pf.Terminal("saw").word
    'saw'
    """

    word: str

    def __init__(self, word: str) -> None:
        if not isinstance(word, str):
            raise GrammarError(f"a Terminal holds a str, not {word!r}")
        object.__setattr__(self, "word", composed(word))

    def __str__(self) -> str:
        return self.word

    def __repr__(self) -> str:
        return f"Terminal({self.word!r})"


@with_defaults_for_old_pickles
@dataclass(frozen=True, slots=True, init=False)
class Rule:
    """One weighted rule of a grammar, `lhs -> rhs`.

    A rule is immutable. Its three parameters are also its attributes.

    Parameters
    ----------
    lhs : str
        The nonterminal on the left side.
    rhs : iterable of str or Terminal
        The right side, which is stored as a tuple. A `str` is a nonterminal, and a `Terminal` is a
        word. With `()`, the rule is an empty rule.
    weight : float, default=1.0
        The rule's probability, or any other weight, but not a logarithm. A `Grammar` needs it to be
        finite and not negative.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> rule = pf.Rule("VP", [pf.Terminal("saw"), "NP"], 0.7)
    >>> print(rule)
    VP -> 'saw' NP [0.7]
    >>> rule.rhs
    (Terminal('saw'), 'NP')
    """

    lhs: str
    rhs: tuple[str | Terminal, ...]
    weight: float

    def __init__(self, lhs: str, rhs: Iterable[str | Terminal], weight: float = 1.0) -> None:
        if not isinstance(lhs, str):
            raise GrammarError(f"the left side of a rule is a nonterminal (a str), not {lhs!r}")
        if isinstance(rhs, str) or not isinstance(rhs, Iterable):
            raise GrammarError(f"the right side of a rule is a tuple: write ({rhs!r},) for {lhs}")
        symbols = tuple(rhs)
        for symbol in symbols:
            if not isinstance(symbol, str | Terminal):
                raise GrammarError(f"{symbol!r} in a rule of {lhs} is neither a str nor a Terminal")
        try:
            number = float(weight)
        except (TypeError, ValueError, OverflowError):
            raise GrammarError(f"the weight {weight!r} in a rule of {lhs} is no number") from None
        object.__setattr__(self, "lhs", lhs)
        object.__setattr__(self, "rhs", symbols)
        object.__setattr__(self, "weight", number)

    def __str__(self) -> str:
        rhs = (repr(s.word) if isinstance(s, Terminal) else s for s in self.rhs)
        return " ".join([self.lhs, "->", *rhs, f"[{self.weight!r}]"])

    def __repr__(self) -> str:
        return f"Rule({self.lhs!r}, {self.rhs!r}, {self.weight!r})"
