"""Everything that pcfgfast raises for bad input, and its warnings."""

import sys
import warnings
from collections.abc import Sequence
from types import FrameType


class PcfgError(ValueError):
    """The base of all errors about a grammar, a file, a sentence or an option."""


class GrammarError(PcfgError):
    """The rules do not make a grammar, or not one that can be used in this way."""


class FormatError(PcfgError):
    """A file or string is malformed. `file` and `line` (from 1) say where, or are None."""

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
    """The weights make a sum infinite, or leave no tree that is the best."""


class LimitError(PcfgError):
    """The work would pass a limit on memory or size, and was not started."""


def warn(message: str) -> None:
    """Warn at the line of the user's program that called into the package."""
    frame: FrameType | None = sys._getframe(1)
    level = 2
    while frame and frame.f_globals.get("__name__", "").startswith("pcfgfast."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def list_some(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def clip(text: str, most: int = 80) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."
