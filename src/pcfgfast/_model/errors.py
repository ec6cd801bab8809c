"""Everything that pcfgfast raises for bad input, and its warnings."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence
from types import FrameType


class PcfgError(ValueError):
    """The base class of all errors about a grammar, a file, a sentence or an option.

    It is a `ValueError`. An argument of the wrong type raises `TypeError` instead, and a file that
    cannot be opened raises `OSError`. A sentence without a parse is a result, and raises nothing.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'owls' 'hoot'")
    >>> try:
    ...     g.parse("owls hoot", tags=["N"])
    ... except pf.PcfgError as error:
    ...     print(error)
    1 tag for 2 words
    """


class GrammarError(PcfgError):
    """The rules do not make a grammar, or not one that can be used in this way.

    For example, a weight is negative, the start symbol has no rules, or a file format cannot hold
    the grammar.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> try:
    ...     pf.Grammar([pf.Rule("S", [pf.Terminal("yes")])], start="ROOT")
    ... except pf.GrammarError as error:
    ...     print(error)
    the start symbol 'ROOT' has no rules
    """


class FormatError(PcfgError):
    """A file or a string is malformed.

    The last two parameters are also attributes, and the printed error begins with them.

    Parameters
    ----------
    message : str
        What is wrong.
    file : str, default=None
        The name of the file, or None if the text came from no file.
    line : int, default=None
        The number of the line, counted from 1, or None if no single line is at fault.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> try:
    ...     pf.Grammar.from_string('''S -> 'owls' V [1.0]
    ...                               V -> 'hoot' [1.0''')
    ... except pf.FormatError as error:
    ...     print(error.file, error.line)
    None 2
    """

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message, file, line)
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [part for part in (self.file, self.line and f"line {self.line}") if part]
        return f"{', '.join(place)}: {self.args[0]}" if place else str(self.args[0])


class GrammarFormatError(FormatError, GrammarError):
    """A file is well-formed, but what it says is no grammar."""


class DivergenceError(PcfgError):
    """The weights make a sum infinite, or leave no tree that is the best.

    The usual cause is a cycle of unary or empty rules. If it weighs 1 or more, the sum over a
    sentence's parses is infinite. If it weighs more than 1, each further turn gives a better tree.
    Prefix probabilities also need the total weight of all the grammar's trees to be finite.
    `Grammar.normalize` is the usual remedy.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> S [1] | 'a' [1]")
    >>> try:
    ...     g.logprob("a")
    ... except pf.DivergenceError as error:
    ...     print(error)
    the total weight of S is infinite: unary or empty rules form a cycle of weight 1 or more
    """


class LimitError(PcfgError):
    """The work would pass a limit on memory or size.

    The message names the limit, and the option that raises it if there is one. The manual's page
    "Limits" lists them all.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> S S [0.5] | 'a' [0.5]")
    >>> try:
    ...     g.logprob(["a"] * 50, max_memory=1000)
    ... except pf.LimitError:
    ...     print("the chart needs more than 1000 bytes")
    the chart needs more than 1000 bytes
    """


def warn(message: str) -> None:
    """Warn at the line of the user's program that called into the package."""
    frame: FrameType | None = sys._getframe(1)
    level = 2
    while frame and frame.f_globals.get("__name__", "").startswith(("pcfgfast.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def list_some(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def clip(text: str, most: int = 80) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."
