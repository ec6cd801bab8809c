"""What the readers of all text formats share."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import FormatError, GrammarError, GrammarFormatError, clip, warn
from pcfgfast._model.table import TableBuilder

_DECIMAL = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_HEXADECIMAL = r"-?0x[0-9a-f]+(?:\.[0-9a-f]*)?p[-+]?\d{1,4}"  # as disco-dop writes floats
NUMBER = re.compile(rf"{_HEXADECIMAL}|{_DECIMAL}(?:/{_DECIMAL})?", re.ASCII)


@dataclass
class Source:
    """The lines of a grammar. Errors point at `line`, which a reader keeps up to date."""

    name: str | None
    lines: list[str]
    line: int | None = None

    def __iter__(self) -> Iterator[str]:
        """The lines that are not blank."""
        for self.line, text in enumerate(self.lines, 1):  # noqa: B020
            if text and not text.isspace():
                yield text

    def place(self) -> tuple[str | None, int | None]:
        return self.name, self.line

    def error(self, message: str) -> FormatError:
        return FormatError(message, *self.place())

    def warn(self, message: str) -> None:
        warn(str(self.error(message)))

    def expected(self, shape: str, text: str) -> FormatError:
        return self.error(f"expected {shape}, but found {clip(text.strip())!r}")

    def number(self, text: str) -> float:
        """A decimal number or a fraction."""
        try:
            value = float(text)
        except ValueError:
            if not NUMBER.fullmatch(text.replace(" ", "")):
                comma = NUMBER.fullmatch(text.replace(",", "."))
                hint = ": write it with a decimal point" if comma else ""
                raise self.error(f"the weight {clip(text)!r} is not a number{hint}") from None
            if "x" in text:
                return self._hexadecimal(text)
            above, _, below = text.replace(" ", "").partition("/")
            divisor = float(below or 1)
            value = float(above) / divisor if divisor else math.nan
        if value == 0 and re.match(r"[^eE/]*[1-9]", text):
            raise self.error(f"the weight {clip(text)} is too small for a 64-bit float")
        return value

    def _hexadecimal(self, text: str) -> float:
        try:
            return float.fromhex(text)
        except (OverflowError, ValueError):
            raise self.error(f"the weight {clip(text)} does not fit in a 64-bit float") from None

    def add(self, builder: TableBuilder, symbols: tuple[int, ...], weight: float) -> None:
        try:
            builder.add(symbols, weight)
        except GrammarError as error:
            raise GrammarFormatError(str(error), *self.place()) from None


@dataclass
class Reading:
    """What a file holds, and what its format says to do where the user does not."""

    builder: TableBuilder = field(default_factory=TableBuilder)
    start: str | None = None  # None is the first rule's left side
    normalize: bool = False
    pseudocounts: Floats | None = None  # one per distinct rule; NaN where its lines give none
    is_exact: bool = False  # the file has a format version, so nothing was guessed
    has_bare_words: bool = False  # any symbol without rules was taken for a word
    notes: list[str] = field(default_factory=list)  # the conventions that were found
