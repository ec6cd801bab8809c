"""Sequences of characters: one on each line, or FASTA records."""

import re
from collections.abc import Iterable, Iterator

from pcfgfast._model.constraints import Constrained
from pcfgfast._model.errors import clip
from pcfgfast._model.sentences import Entry

# Dots and brackets, with letters for pseudoknots, and perhaps an energy: `((...)) (-1.20)`.
_STRUCTURE = re.compile(r"[.(<\[{,:_][.()<>\[\]{},|:_~&AaBb-]*(\s+([(\[{]\s*)?[-+]?\d.*)?")
_MORE_STRUCTURE = re.compile(
    r"[.()<>\[\]{},|:_~&-][.()<>\[\]{},|:_~&A-Fa-f-]*(\s.*)?|frequency .*|#.*"
)
_BRACKETS = {*"()<>[]{}"}


class _Record:
    def __init__(self, line: int, name: str) -> None:
        self.entry = Entry(line, [], name)
        # Lines of dots at the end may yet prove to begin a structure. These are of the rest.
        self._length, self._signs = 0, set[str]()

    def continues_structure(self, text: str) -> bool:
        """One that is wrapped may go on with `>>`."""
        return self.entry.has_structure and bool(re.fullmatch(r">[.<>]+", text))

    def add(self, text: str, line: int) -> None:
        words = self.entry.words
        if self.entry.has_structure:
            if not (_MORE_STRUCTURE.fullmatch(text) or isinstance(words, Constrained)):
                bad = Constrained(words)
                bad.problem = (
                    f"expected a `>` header after the structure, but line {line} is {clip(text)!r}"
                )
                self.entry = self.entry._replace(words=bad)
        elif self._is_structure(text):
            self.entry = self.entry._replace(has_structure=True)
            del words[self._length :]
        else:
            words.extend("".join(text.split()))
            if text.strip("."):
                self._signs.update(words[self._length :])
                self._length = len(words)

    def _is_structure(self, text: str) -> bool:
        """Unlike more of a sequence that has such signs itself, or a line of gaps."""
        marks, n_dots = text.split()[0], len(self.entry.words) - self._length
        if n_dots and n_dots + len(marks) > self._length:  # they were gaps
            self._length, n_dots = self._length + n_dots, 0
            self._signs.add(".")
        fits = n_dots + len(marks) == self._length
        if not _BRACKETS.isdisjoint(marks):
            if "".join(self._signs).isalpha() and fits and len(marks) > 3 and "(" in marks:
                return True  # whatever else marks its pseudoknots and gaps
            is_plain = bool(self._signs) and _BRACKETS.isdisjoint(self._signs)
            return is_plain and bool(_STRUCTURE.fullmatch(text))
        signs = set(marks) - set("AaBb-&")
        return fits and bool(_STRUCTURE.fullmatch(text)) and signs.isdisjoint(self._signs)


def sequences(blocks: Iterable[Iterable[tuple[str, int]]]) -> Iterator[list[Entry]]:
    """The file is FASTA if its first line that is no comment begins with `>`."""
    record: _Record | None = None
    has_plain_lines = False
    waiting: list[Entry] = []  # blank lines and comments at the top, which FASTA passes over
    for lines in blocks:
        finished: list[Entry] = []
        for line, number in lines:
            text = line.strip()
            is_header = text.startswith(">") and not (record and record.continues_structure(text))
            if is_header and not has_plain_lines:
                finished += [record.entry] if record else []
                record = _Record(number, text[1:].lstrip())
            elif record is None:
                waiting.append(Entry(number, list("".join(line.split()))))
                if has_plain_lines := has_plain_lines or text[:1] not in ";#":
                    finished += waiting
                    waiting = []
            elif text[:1] not in ";" and not re.match(r"# ?\w.", text):
                record.add(text, number)
        yield finished
    yield [record.entry] if record else waiting
