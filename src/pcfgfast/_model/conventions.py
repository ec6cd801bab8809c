"""What a grammar remembers beside its rules, so that it can take raw words and give plain trees."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pcfgfast._model.errors import FormatError, clip

_TEXT = re.compile(
    r"(?:horizontal=(?P<horizontal>\d{1,9}|all) vertical=(?P<vertical>[1-9]\d{0,8}) "
    r"root=(?P<root>own|added) ?)?(?P<unknown>unknown=shapes)?",
    re.ASCII,
)


@dataclass(frozen=True)
class Markov:
    """The tree transform of `markov.py`."""

    horizontal: int | None
    vertical: int
    added_root: bool  # the trees had several root labels, so the start symbol is above them


@dataclass(frozen=True)
class Conventions:
    """False if there are none. The text form is part of the file formats."""

    markov: Markov | None = None
    unknown_words: bool = False  # some terminals are the classes of `word_classes.py`

    def __bool__(self) -> bool:
        return self.markov is not None or self.unknown_words

    def to_text(self) -> str:
        parts = []
        if markov := self.markov:
            parts += [
                f"horizontal={'all' if markov.horizontal is None else markov.horizontal}",
                f"vertical={markov.vertical}",
                f"root={'added' if markov.added_root else 'own'}",
            ]
        if self.unknown_words:
            parts.append("unknown=shapes")
        return " ".join(parts)

    @classmethod
    def from_text(cls, text: str, file: str | None, line: int | None) -> Conventions:
        match = _TEXT.fullmatch(" ".join(text.split()))
        if not match:
            example = "horizontal=2 vertical=2 root=own unknown=shapes"
            raise FormatError(f"expected `{example}`, but found {clip(text)!r}", file, line)
        markov = None
        if match["root"]:
            horizontal = None if match["horizontal"] == "all" else int(match["horizontal"])
            markov = Markov(horizontal, int(match["vertical"]), match["root"] == "added")
        return cls(markov, bool(match["unknown"]))
