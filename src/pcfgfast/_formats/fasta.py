"""Sequences of characters: one on each line, or FASTA records."""

import re
from collections.abc import Iterable, Iterator

from pcfgfast._model.constraints import Constrained
from pcfgfast._model.errors import clip
from pcfgfast._model.sentences import Entry

# Dots and brackets, with letters for pseudoknots, and perhaps an energy: `((...)) (-1.20)`.
_STRUCTURE = re.compile(r"[.(<\[{,:_][.()<>\[\]{},|:_~&AaBb-]*(\s+[(\[{]?\s*[-+]?\d.*)?")
_MORE_STRUCTURE = re.compile(r"[.()<>\[\]{},|:_~&-]+[.()<>\[\]{},|:_~&AaBb-]*(\s.*)?|frequency .*")


class _Record:
    def __init__(self, line: int, name: str) -> None:
        self.entry, self._has_structure = Entry(line, [], name), False

    def continues_structure(self, text: str) -> bool:
        """One that is wrapped may go on with `>>`."""
        return self._has_structure and bool(re.fullmatch(r">[.<>]+", text))

    def add(self, text: str, line: int) -> None:
        if not self._has_structure:
            self._has_structure = self._is_structure(text)
            if not self._has_structure:
                self.entry.words.extend("".join(text.split()))
        elif not (_MORE_STRUCTURE.fullmatch(text) or isinstance(self.entry.words, Constrained)):
            bad = Constrained(self.entry.words)
            bad.problem = (
                f"expected a `>` header after the structure, but line {line} is {clip(text)!r}"
            )
            self.entry = self.entry._replace(words=bad)

    def _is_structure(self, text: str) -> bool:
        """Unlike more of a sequence that has such signs itself, or a line of gaps."""
        sequence = self.entry.words
        if not (sequence and _STRUCTURE.fullmatch(text)):
            return False
        signs = set(text.split()[0]) - set("AaBb-&")
        if signs.isdisjoint("(<[{"):
            return signs.isdisjoint(sequence) and len(text.split()[0]) == len(sequence)
        return set("()<>[]{}").isdisjoint(sequence)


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
            elif text[:1] not in ";":
                record.add(text, number)
        yield finished
    yield [record.entry] if record else waiting
