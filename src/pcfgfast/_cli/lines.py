"""Commands that answer each sentence of their input in turn."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from io import BufferedIOBase
from itertools import chain
from typing import cast

from pcfgfast._cli.output import note, progress
from pcfgfast._formats.sentences import SENTENCE_FORMATS
from pcfgfast._formats.text import TextDecoder
from pcfgfast._model.errors import counted

STANDARD_INPUT = "-"
MOST_NOTES = 10

# From sentences to (the lines to write, the reason if there is no parse).
Answer = Callable[[Iterable[list[str]]], Iterable[tuple[str, str | None]]]


@dataclass(frozen=True)
class Input:
    path: str
    format: str
    encoding: str | None

    @property
    def is_file(self) -> bool:
        """Unlike a pipe, which can be read only once."""
        return self.path != STANDARD_INPUT and os.path.isfile(self.path)

    def blocks(self, *, quiet: bool = False) -> Iterator[list[list[str]]]:
        """The sentences in groups, each as soon as it is there."""
        piped = self.path == STANDARD_INPUT
        decoder = TextDecoder("standard input" if piped else self.path, self.encoding)
        decoder.warned = quiet
        stdin = cast(BufferedIOBase, sys.stdin.buffer) if piped else None
        with nullcontext(stdin) if stdin else open(self.path, "rb") as file:
            yield from SENTENCE_FORMATS[self.format](decoder.blocks(file))

    def sentences(self) -> Iterator[list[str]]:
        return chain.from_iterable(self.blocks())

    def count(self) -> int | None:
        return sum(map(len, self.blocks(quiet=True))) if self.is_file else None


def answer_lines(label: str, source: Input, answer: Answer) -> None:
    n_lines = n_failed = 0
    typed = source.path == STANDARD_INPUT and sys.stdin.isatty()
    with progress(label, source.count, wanted=not typed) as bar:
        # A pipe is answered block by block. A file need not let the workers run dry in between.
        for sentences in [source.sentences()] if source.is_file else source.blocks():
            for text, reason in answer(sentences):
                sys.stdout.write(text)
                bar.advance(1)
                n_lines, n_failed = n_lines + 1, n_failed + bool(reason)
                if reason and n_failed <= MOST_NOTES:
                    note(f"line {n_lines}: {reason}")
            sys.stdout.flush()
    if n_failed:
        note(f"no parse for {n_failed:,} of {counted(n_lines, 'sentence')}")
